import re
from pathlib import Path

import pytest

from rrpcp_app.cli import build_parser
from rrpcp_app.cli.run_batch import batch_of
from rrpcp_app.config import SettingsFileError, load_cameras, load_settings
from rrpcp_core import Settings

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "service.md"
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
        (DOOR + "[[cameras.regions]]\nkeep_gb = 1", "keep_gb stands below a region"),
        pytest.param(DOOR * 1001, "the limit is 1,000", id="many"),
    ],
)
def test_a_fault_is_named_and_no_password_with_it(load, text, cause):
    with pytest.raises(SettingsFileError, match=r"cameras\.toml: ") as raised:
        load(text)
    assert cause in str(raised.value)
    assert "hunter" not in str(raised.value)


@pytest.mark.parametrize(
    ("line", "shown", "cause"),
    [
        ("detail = “fine”", "detail = “fine”", "curly quotes"),
        ('address = "rtsp://me:hunter2@cam/s”', 'address = "rtsp://…', "curly quotes"),
        ("verify_tls = yes", "verify_tls = yes", "true or false"),
        ("sensitivity = 0,6 # was hunter2", "sensitivity = 0,6", "with a point"),
        ("sensitivity = .6", "sensitivity = .6", "a digit before the point"),
        ("sensitivity: 0.6", "sensitivity: 0.6", "not a colon"),
        ("sensitivity\xa0= 0.6", "sensitivity = 0.6", "special space"),
        ("keep_gb = 5 GB", "keep_gb = 5 GB", "without a unit"),
        ("keep_gb =", "keep_gb =", "no value"),
        ("size = 1280x720", "size = 1280x720", "in quotes"),
        ("address = rtsp://me:hunter2@cam/s", "address = rtsp://…", "needs quotes"),
        ("address = me:hunter2@192.0.2.1", "address = …", "needs quotes"),
        ("address = 192.0.2.1/s?pwd=hunter2", "address = …", "needs quotes"),
        ("address = /dev/video0", "address = /dev/video0", "needs quotes"),
        ("password = hunter2", "password = …", "needs quotes"),
        ('Name = "a"\nName = "b"', 'Name = "b"', "given twice"),
        ("[cameras]", "[cameras]", "Begin each camera with [[cameras]]"),
        ('address = "rtsp://me:hunter2', 'address = "rtsp://…', "quote is not closed"),
        ("address = 'rtsp://me:hunter2", "address = 'rtsp://…", "quote is not closed"),
        ("regions = [{points = [[0, 0]]}", "regions = …", "bracket is not closed"),
        ('hunter2@cam/s"', "", "not valid TOML"),
        (r'address = "D:\new\front.mp4"', r'address = "D:\new\front.mp4"', "single quotes"),
        (r'address = "C:\Users\me.mp4"', r'address = "C:\Users\me.mp4"', "single quotes"),
        (r'address = "D:\u20250309.mp4"', r'address = "D:\u20250309.mp4"', "single quotes"),
        (r'address = "\\nas\tapes"', r'address = "\\nas\tapes"', "single quotes"),
        (r'address = "\new.mp4"', r'address = "\new.mp4"', "single quotes"),
        (r'address = "D:\"', r'address = "D:\"', "single quotes"),
        (r'address = "rtsp://me:hunter\t2@cam"', 'address = "rtsp://…', "single quotes"),
        (r'address = "rtsp://me:hunter\2@cam"', 'address = "rtsp://…', "single quotes"),
        (r'name = "front\back"', r'name = "front\back"', "single quotes"),
    ],
)
@pytest.mark.parametrize("end", ["", "\n\n"])
def test_a_mistyped_line_is_shown_with_its_cause_and_no_password(load, line, shown, cause, end):
    with pytest.raises(SettingsFileError) as raised:
        load(f"{DOOR}[[cameras]]\n{line}{end}")
    message, number = str(raised.value).partition("cameras.toml: ")[2], 5 + line.count("\n")
    assert message.startswith(f"line {number} ({shown}): " if shown else f"line {number}: ")
    assert cause in message
    assert "hunter" not in message


@pytest.mark.parametrize(
    ("written", "address"),
    [
        (r"'D:\new\front.mp4'", r"D:\new\front.mp4"),
        (r'"D:\\new\\front.mp4"  # not "D:\new"', r"D:\new\front.mp4"),
        (r'"\\\\nas\\tapes"', r"\\nas\tapes"),
        (r'"entr\u00e9e \"1\".mp4"', 'entrée "1".mp4'),
        (r'"door.mp4\r\n"', "door.mp4"),
        ('"""\ndoor.mp4\n"""', "door.mp4"),
    ],
)
def test_backslashes_that_are_meant_are_read(load, written, address):
    assert load(f'[[cameras]]\nname = "door"\naddress = {written}')[0].address == address


@pytest.mark.parametrize("heading", ["[[regions]]", " [[ Regions ]] # clock", '[["regions"]]'])
def test_regions_for_all_cameras_may_not_stand_below_one(load, heading):
    region = f"{heading}\npoints = [[0, 0], [1, 0], [1, 1]]\n"
    own = region.replace(heading, "[[cameras.regions]]")
    yard = DOOR.replace("door", "yard")
    for text in (DOOR + yard + region, DOOR + region + yard, DOOR + own + region):
        with pytest.raises(SettingsFileError, match=r"line \d.*Write \[\[cameras.regions\]\]"):
            load(text)
    for text, counts in {
        region + DOOR + yard: [1, 1],
        DOOR + yard + own: [0, 1],
        DOOR + region: [1],
        DOOR + "# [[regions]]\n" + yard: [0, 0],
    }.items():
        assert [len(camera.settings.regions) for camera in load(text)] == counts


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


@pytest.mark.parametrize(
    ("first_line", "advice"),
    [
        ("```toml", "line 1: this line marks code"),
        ('min_object_area = "200"', "not '200'. Write it without quotes"),
        ('verify_tls = "true"', "not 'true'. Write it without quotes"),
    ],
)
def test_text_pasted_from_elsewhere_is_told_what_to_remove(tmp_path, first_line, advice):
    path = tmp_path / "cameras.toml"
    path.write_text(f'{first_line}\n[[cameras]]\nname = "door"\naddress = 0\n')
    with pytest.raises(SettingsFileError, match=advice):
        load_cameras(path, Settings(), {})
