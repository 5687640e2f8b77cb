import json
from unittest import mock

import cv2
import numpy as np
import pytest

from rrpcp_app.cli import main
from rrpcp_app.evaluation import pictures

from .folders import SHAPE, label_with, make_sequence, write


def evaluate(*words):
    return main(["evaluate", "--training-frames", "5", *map(str, words)])


@pytest.fixture
def seven_pixels():
    """In place of the engine, a mask of the first seven pixels."""
    with mock.patch("rrpcp_app.evaluation.methods.BackgroundSubtractor") as engine:
        engine.return_value.apply = lambda frame: label_with(7)
        yield engine


def test_the_engine_and_opencv_find_a_moving_square(tmp_path, capsys):
    scene = np.random.default_rng(0).integers(60, 90, (96, 128, 3), np.uint8)
    for number in range(1, 41):
        frame, label = scene.copy(), np.zeros((96, 128), np.uint8)
        if number > 35:
            square = np.s_[30:54, 20 * (number - 36) : 20 * (number - 35)]
            frame[square], label[square] = (20, 40, 250), 255
        write(tmp_path / "input" / f"{number}.png", frame)
        write(tmp_path / "groundtruth" / f"{number}.png", label)
    assert evaluate(tmp_path, "--compare", "--json") == 0
    out, err = capsys.readouterr()
    means = json.loads(out)["mean"]
    assert list(means) == ["RR-PCP", "MOG2", "KNN"]
    assert all(method["recall"] > 0.5 and method["fps"] > 0 for method in means.values())
    assert "masks are empty while it trains" in err


def test_the_table_has_the_mean_over_sequences(seven_pixels, tmp_path, capsys):
    make_sequence(tmp_path / "[red]exact", scored="7 7")
    make_sequence(tmp_path / "half", [*range(5), 21], "22 22")
    assert evaluate(tmp_path, "--sensitivity", 0.9) == 0
    lines = capsys.readouterr().out.splitlines()[2:]
    assert [line.replace("|", " ").split()[:5] for line in lines] == [
        ["[red]exact", "RR-PCP", "1.000", "1.000", "1.000"],
        ["half", "RR-PCP", "1.000", "0.333", "0.500"],
        ["mean", "RR-PCP", "1.000", "0.667", "0.750"],
    ]
    assert seven_pixels.call_args.args[0].sensitivity == 0.9


def test_bad_sequences_do_not_stop_the_rest(seven_pixels, tmp_path, capsys):
    good, blank = make_sequence(tmp_path / "good"), make_sequence(tmp_path / "blank")
    write(blank / "ROI.bmp", np.zeros(SHAPE, np.uint8))
    assert evaluate(tmp_path / "absent", __file__, blank, good, "--json") == 1
    out, err = capsys.readouterr()
    *bad, scored = json.loads(out)["sequences"]
    assert all(f"{result['path']}: {result['error']}" in err for result in bad)
    assert "no pixel is scored" in bad[2]["error"]
    assert scored["methods"]["RR-PCP"]["f_measure"] == 40 / 42


def test_pictures_show_the_errors_and_are_not_replaced_unasked(seven_pixels, tmp_path, capsys):
    words = (make_sequence(tmp_path / "road"), "--errors", tmp_path / "out")
    assert evaluate(*words) == 0
    too_many, _, too_few = map(cv2.imread, sorted((tmp_path / "out/road/RR-PCP").iterdir()))
    assert tuple(too_many[0, 5]) == pictures.FOUND_COLOUR
    assert tuple(too_many[0, 6]) == pictures.FALSE_COLOUR
    assert tuple(too_few[0, 7]) == pictures.MISSED_COLOUR
    assert evaluate(*words) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert evaluate(*words, "--overwrite") == 0
