import re
from pathlib import Path

import pytest

from rrpcp_app.cameras_file import load_cameras
from rrpcp_app.cli import build_parser
from rrpcp_app.cli.run import batch_of
from rrpcp_app.settings_file import SettingsFileError, load_settings
from rrpcp_core import Settings

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "service.md"
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
DOOR = '[[cameras]]\nname = "door"\naddress = "rtsp://me:hunter2@127.0.0.1/s"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **environment):
        (tmp_path / "cameras.toml").write_bytes(text.encode(encoding))
        return load_cameras(tmp_path / "cameras.toml", Settings(detail="fast"), environment)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_example(load, encoding):
    door, desk = load(EXAMPLE.replace("\n", "\r\n"), encoding, DOOR_PASSWORD="a@b/c%41")
    assert door.address == "rtsp://admin:a%40b%2Fc%2541@door.local/stream2"
    assert (door.name, door.keep_days, door.settings.min_object_area) == ("Front door", 30, 200)
    assert [region.kind for region in door.settings.regions] == ["ignore"]
    assert (desk.address, desk.size, desk.keep_days) == ("0", (1280, 720), 2)
    assert desk.settings == Settings(detail="fast")


def test_a_whole_address_may_come_from_the_environment(load):
    (door,) = load('[[Cameras]]\nName = "Door"\nADDRESS = "${URL}"', URL="rtsp://a:b@127.0.0.1/s")
    assert (door.name, door.address) == ("Door", "rtsp://a:b@127.0.0.1/s")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sensitivity = 0.5", "lists no camera"),
        (DOOR + DOOR.replace("door", "DOOR"), "camera 2: another camera is named"),
        (DOOR.replace("hunter2", "${PW}"), "variable PW, which is not set"),
        (DOOR + 'password = "hunter2"', "the login is part of the address"),
        (DOOR + "keep_day = 3", "did you mean keep_days"),
        (DOOR + "keep_gb = 0", "keep_gb must be a number"),
        (DOOR + "keep_gb = nan", "keep_gb must be a number"),
        (DOOR + 'size = "big"', "size must be a width and a height"),
        (DOOR + "sensitivity = 3", "camera 1: sensitivity must be"),
        (DOOR + "[[regions]]\nkind = 'watch'", "points"),
        (DOOR.replace('"door"', '"rtsp://me:hunter2@127.0.0.1/s"'), "needs a name"),
        ('[[cameras]]\nname = "door"', "needs an address"),
        (DOOR[:-2], "not valid TOML"),
    ],
)
def test_a_fault_is_named_and_no_password_with_it(load, text, cause):
    with pytest.raises(SettingsFileError, match=r"cameras\.toml: ") as raised:
        load(text)
    assert cause in str(raised.value)
    assert "hunter" not in str(raised.value)


def test_given_as_a_settings_file_it_names_the_right_flag(tmp_path):
    (tmp_path / "cameras.toml").write_text(DOOR)
    with pytest.raises(SettingsFileError, match="--cameras"):
        load_settings(tmp_path / "cameras.toml")


def test_flags_override_the_file_and_results_stay_with_the_name(tmp_path):
    def job(text, *flags):
        (tmp_path / "cameras.toml").write_text(text + "sensitivity = 0.3\nkeep_gb = 5\n")
        words = ["run", "--cameras", str(tmp_path / "cameras.toml"), "--out", str(tmp_path)]
        return batch_of(build_parser().parse_args([*words, *flags])).jobs[0]

    plain, moved = job(DOOR), job(DOOR.replace("/s", "/t"), "--sensitivity=0.8", "--keep-gb=2")
    assert (plain.recipe.settings.sensitivity, plain.recipe.outputs.keep_gb) == (0.3, 5)
    assert (moved.recipe.settings.sensitivity, moved.recipe.outputs.keep_gb) == (0.8, 2)
    assert (plain.source_id, plain.folder) == (moved.source_id, tmp_path / "door")
