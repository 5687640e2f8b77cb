import subprocess
import sys
from urllib.parse import quote, unquote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrpcp_app.sources.address import display_name, escaped_address, has_secret, redact

SECRETS = {
    "rtsp://admin:hush@cam.local/live": "rtsp://cam.local/live",
    "RTSP://admin:hu@sh@cam/live": "RTSP://cam/live",
    "rtsp://admin:12/hush@cam/live": "rtsp://cam/live",
    "rtsp://admin:a/b?c=hush@cam/live": "rtsp://cam/live",
    "rtsp://me@mail.com:hush@10.0.0.2:554/a": "rtsp://10.0.0.2:554/a",
    "rtsp://first.last:a hush@10.0.0.2/a": "rtsp://10.0.0.2/a",
    "rtsp://admin:hush@[::1]:554/a@b": "rtsp://b",
    "rtsp://cam.user:1234#hush@host": "rtsp://host",
    "rtsp://cam.user:1234/hush@host/a": "rtsp://host/a",
    "http://admin:hush@cam/a?mail=me@mail.com": "http://mail.com",
    "http://hush@cam/a": "http://cam/a",
    "http://cam/a.cgi?user=me&pwd=hush&size=2": "http://cam/a.cgi?user=me&pwd=***&size=2",
    "http://cam/a?loginpas=h#u/s&h": "http://cam/a?loginpas=***",
    "http://cam:81/a?user=me&pwd=hu@sh&n=1": "http://***&n=1",
    "http://10.0.0.2:81/a?u=me&p=hush": "http://10.0.0.2:81/a?u=me&p=***",
    "https://cam/a?access_token=hush&X-Amz-Signature=hush": (
        "https://cam/a?access_token=***&X-Amz-Signature=***"
    ),
    "rtsp://cam/user=me_password=hush_channel=1.sdp": "rtsp://cam/user=me_password=***_channel=1.sdp",
}


@pytest.mark.parametrize(("spec", "shown"), SECRETS.items())
def test_secrets_are_left_out(spec, shown):
    assert display_name(spec) == display_name(f" {spec}\n") == display_name(shown) == shown
    assert has_secret(spec)
    assert redact(f"Cannot open {spec} today") == f"Cannot open {shown} today"


@pytest.mark.parametrize(
    "spec",
    [
        "demo",
        "0",
        r"C:\me@home\a.mp4",
        "clips/key=1/a@b.mp4",
        "rtsp://cam:554/a?channel=1",
    ],
)
def test_other_names_are_kept(tmp_path, monkeypatch, spec):
    (tmp_path / "clips/key=1/a@b.mp4").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    assert display_name(spec) == redact(spec) == spec
    assert not has_secret(spec)


@pytest.mark.parametrize("start", ["", "rtsp:/", "rtsp//", "//", "rtsp:\\\\", "'rtsp://"])
def test_a_mistyped_address_shows_no_password(start):
    assert display_name(f"{start}admin:hush@10.0.0.2/live") == "10.0.0.2/live"


def test_redacting_keeps_the_text_between_addresses():
    text = "rtsp://cam:554/a failed, as did http://me:hush@cam/b"
    assert redact(text) == "rtsp://cam:554/a failed, as did http://cam/b"


@given(
    st.text("ab1@/#?:& =é", min_size=1),
    st.sampled_from(["10.0.0.2:554", "cam.local"]),
    st.booleans(),
)
def test_any_password_is_hidden_and_reaches_the_camera(password, host, encoded):
    spec = f"rtsp://admin:{quote(password, safe='') if encoded else password}@{host}/live?n=1"
    assert display_name(spec) == redact(spec) == f"rtsp://{host}/live?n=1"
    parts = urlsplit(escaped_address(spec))
    assert (parts.username, unquote(parts.password), parts.path) == ("admin", password, "/live")


ANYTHING = st.lists(
    st.sampled_from([*"@/#?:&=;%[] .\n", "1234", "10.0.0.2", "cam.local", "pwd=", "://", "X"])
).map("".join)


@given(ANYTHING, ANYTHING, st.sampled_from(["host", "host:554/a", "10.0.0.9/a?n=1"]))
def test_nothing_before_the_last_at_sign_is_shown(user, password, location):
    shown = display_name(f"rtsp://{user}:{password}@{location}")
    assert shown in (f"rtsp://{location}", "rtsp://***")
    assert shown == f"rtsp://{location}" or "pwd=" in user + password


@given(ANYTHING, st.sampled_from(["", "me:X@"]), st.sampled_from(["pwd", "Token", "api_key"]))
def test_nothing_of_a_secret_parameter_is_shown(secret, login, name):
    value = f"X{secret.replace('&', '')}X"
    shown = display_name(f"http://{login}host/a?{name}={value}&n=1")
    assert shown in (f"http://host/a?{name}=***&n=1", "http://***&n=1")


@pytest.mark.parametrize(
    ("spec", "host", "password"),
    [
        ("rtsp://cam.user:1234#abc@host", "host", "1234%23abc"),
        ("rtsp://cam.user:1234?abc@host/a", "host", "1234%3Fabc"),
        ("rtsp://admin:12/hush@cam/live", "cam", "12%2Fhush"),
        ("rtsp://admin:hush@[::1]:554/a@b", "::1", "hush"),
        ("http://admin:hush@cam/a?mail=me@mail.com", "cam", "hush"),
        ("http://cam:81/a?user=me&pwd=hu@sh", "cam", None),
        ("http://10.0.0.2:80/a@2x.mp4", "10.0.0.2", None),
    ],
)
def test_the_right_host_is_called_wherever_at_signs_stand(spec, host, password):
    parts = urlsplit(escaped_address(spec))
    assert (parts.hostname, parts.password) == (host, password)


def test_importing_loads_no_heavy_library():
    code = "import sys, rrpcp_app.sources.address; print({'av', 'cv2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
