import codecs
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from rrpcp_app.config import SettingsFileError, load_settings, save_settings
from rrpcp_app.config.reader import MAX_BYTES
from rrpcp_core import Region, Settings
from rrpcp_core.settings import OPTIONS

TUNED = Settings(
    sensitivity=0.7,
    detail="fine",
    freeze_learning=True,
    regions=(
        Region(((0, 0), (0.25, 1e-7), (1 / 3, 1)), name='Entrée "Süd" \\ 庭'),
        Region(((0, 0), (1, 0), (1, 1), (0, 1)), kind="watch"),
    ),
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("settings") / "réglages.toml"
    save_settings(TUNED, path)
    return path


def load_bytes(folder, data):
    (folder / "other.toml").write_bytes(data)
    return load_settings(folder / "other.toml")


def test_what_is_saved_is_loaded(saved):
    assert load_settings(saved) == TUNED
    assert saved.read_text(encoding="utf-8").startswith("version = 1\n")


def test_missing_keys_take_their_defaults(tmp_path):
    assert load_bytes(tmp_path, b"sensitivity = 1") == Settings(sensitivity=1)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_a_file_as_people_save_it_reads_the_same(saved, tmp_path, mark, encoding, newline):
    text = saved.read_text(encoding="utf-8").replace("\n", newline)
    assert load_bytes(tmp_path, mark + text.encode(encoding)) == TUNED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"sensitivity = 3", "sensitivity must be a number from 0 to 1, not 3"),
        (b"sensitivity = nan", "sensitivity must be a number from 0 to 1"),
        (b"sensitivty = 1", "did you mean sensitivity"),
        (b"[[regions]]\nkind = 'watch'\ndetail = 'fine'", "detail stands below a region"),
        (b"version = 3\nnew_key = 1", "version 3 was written by a newer RR-PCP"),
        pytest.param(bytes(64), "the file is empty", id="zeros"),
        (b"version = true", "version must be a whole number"),
        (b"[[regions]]\npoints = [[0, 0], [640, 0], [0, 1]]", "regions, number 1.*from 0 to 1"),
        ("\n\n# Entrée".encode("cp1252"), "line 3 is not UTF-8 text; save the file as UTF-8"),
        pytest.param(b" " * (MAX_BYTES + 1), "too large.*the limit is 4 MB", id="large"),
    ],
)
def test_an_error_names_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(SettingsFileError, match=rf"other\.toml: .*{cause}"):
        load_bytes(tmp_path, content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", ["", "\n", " \t\r\n\xa0"])
def test_a_file_with_nothing_in_it_is_refused(tmp_path, text, encoding):
    with pytest.raises(SettingsFileError, match="the file is empty"):
        load_bytes(tmp_path, text.encode(encoding))


def test_a_file_of_comments_means_the_defaults(tmp_path):
    assert load_bytes(tmp_path, b"# sensitivity = 1\n") == Settings()


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a." * 20_000 + "a = 1", "16 parts"),
        ("[" + "a . " * 20_000 + "a]", "16 parts"),
        ("[[" + "'a'.\"b\"." * 10_000 + "a]]", "16 parts"),
        ("x = {" + "a." * 20_000 + "a = 1}", "16 parts"),
        ("a = " + "[" * 100_000, "16 levels"),
        ("a = " + "{a = " * 10_000, "16 levels"),
        ("a" * 40_000 + " = 1", "1,000 characters"),
        ("sensitivity = 0x" + "f" * 40_000, "1,000 characters"),
    ],
    ids=range(8),
)
def test_what_would_keep_the_parser_busy_never_reaches_it(tmp_path, text, limit):
    never = mock.patch("tomllib.loads", side_effect=AssertionError)
    with never, pytest.raises(SettingsFileError, match=f"line 2: .*the limit is {limit}$"):
        load_bytes(tmp_path, f"version = 1\n{text}".encode())


@given(st.text("a.[{#\"'\\\n\t“=", max_size=60))
def test_any_name_that_is_saved_is_loaded(saved, name):
    settings = Settings(regions=(Region(TUNED.regions[1].points, name=name * 20),))
    save_settings(settings, saved.parent / "named.toml")
    assert load_settings(saved.parent / "named.toml") == settings


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SettingsFileError, match=r"absent\.toml: No such file"):
        load_settings(tmp_path / "absent.toml")


def test_a_failed_save_keeps_the_old_file(tmp_path):
    path = tmp_path / "settings.toml"
    save_settings(TUNED, path)
    full = OSError(28, "No space left on device")
    with mock.patch("os.fsync", side_effect=full), pytest.raises(OSError, match="No space"):
        save_settings(Settings(), path)
    assert load_settings(path) == TUNED
    assert list(tmp_path.iterdir()) == [path]


def assert_loads_or_explains(folder, data):
    try:
        loaded = load_bytes(folder, data)
    except SettingsFileError as error:
        assert len(str(error).partition("other.toml: ")[2]) > 10
    else:
        save_settings(loaded, folder / "again.toml")
        assert load_settings(folder / "again.toml") == loaded


@hypothesis_settings(max_examples=200)
@given(st.integers(0, 700), st.integers(0, 700), st.binary(max_size=8))
def test_damage_gives_settings_or_a_clear_error(saved, start, length, insert):
    data = saved.read_bytes()
    assert_loads_or_explains(saved.parent, data[:start] + insert + data[start + length :])


ATOMS = ["0", "-1", "0.5", "1e999", "nan", "9" * 400, "true", '"x"', "2020-01-01", "{}", "{a = 1}"]
VALUES = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.lists(inner, max_size=3).map(", ".join).map("[{}]".format),
)
KEYS = [option.name for option in OPTIONS] + ["version", "regions"]
REGION_KEYS = [f"[[regions]]\n{key}" for key in ("points", "kind", "name")]


@hypothesis_settings(max_examples=200)
@given(st.sampled_from(KEYS) | st.sampled_from(REGION_KEYS), VALUES)
def test_any_value_for_any_key_gives_settings_or_a_clear_error(saved, key, value):
    assert_loads_or_explains(saved.parent, f"{key} = {value}".encode())


def test_the_example_in_the_docs_loads(tmp_path):
    page = (Path(__file__).parents[3] / "docs/settings.md").read_bytes()
    example = page.split(b"```toml")[1].split(b"```")[0]
    assert load_bytes(tmp_path, example).regions[0].name == "Clock"


def test_words_may_be_in_any_letter_case_and_names_keep_theirs(tmp_path):
    text = (
        'Detail = "FINE"\nfreeze_learning = True\n[[Regions]]\nKIND = "IGNORE"\nname = "IGNORE"\n'
    )
    settings = load_bytes(tmp_path, (text + "points = [[0, 0], [1, 0], [1, 1]]").encode())
    region = Region(((0, 0), (1, 0), (1, 1)), kind="ignore", name="IGNORE")
    assert settings == Settings(detail="fine", freeze_learning=True, regions=(region,))
    with pytest.raises(SettingsFileError, match="detail is given twice"):
        load_bytes(tmp_path, b'detail = "fine"\nDetail = "fast"')
