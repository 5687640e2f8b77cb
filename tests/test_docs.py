"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from rrpcp_app.cli import build_parser, main
from rrpcp_app.results.store import read_results
from tests.app.cli.camera import Camera
from tests.app.cli.running import table
from tests.app.measure.arena import Animal, Arena
from tests.app.sources.clips import write_video
from watched import Yard

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ADDRESS = "rtsp://admin:PASSWORD@camera.local/stream"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    split = (shlex.split(re.sub(r" [>|] .*", "", line), comments=True) for line in lines)
    return [words[1:] for words in split if words[:1] == ["rrpcp"]]


@pytest.fixture
def address(tmp_path, monkeypatch):
    """The reader's folder, with `door.mp4` and `card/`, and the address of the reader's camera."""
    monkeypatch.chdir(tmp_path)
    yard = Yard((160, 120), [(3, 5)])
    write_video(tmp_path / "door.mp4", [yard.picture(index / 10) for index in range(70)], fps=10)
    Path("card").mkdir()
    shutil.copy("door.mp4", "card")
    with Camera(visits_every=5).serving() as camera:
        yield camera.address


def test_the_tutorials_commands_run(address):
    runs = [words for words in commands(ROOT / "docs/tutorial.md") if words[0] == "run"]
    for words in runs:
        assert main([word.replace(ADDRESS, address) for word in words]) == 0
    for out in ("first", "second"):
        assert [len(source.events) for source in read_results(out).sources] == [1]
    assert Path("first/door/events.csv").exists() and Path("watched/report.html").exists()


def follow(page):
    """Run a tutorial's commands, and then its Python."""
    for words in commands(ROOT / "docs" / page):
        assert words[0] != "run" or main(words) == 0
    for example in blocks(ROOT / "docs" / page, "python"):
        exec(example, {})


def test_the_tutorial_on_counting(address, capsys):
    follow("tutorial-counting.md")
    assert re.fullmatch(r"Object 1 went in at (3\.[89]|4\.[012]) s\n", capsys.readouterr().out)
    (source,) = read_results("counts").sources
    assert [(total.name, total.entries) for total in source.totals] == [("Gate", 1), ("Yard", 1)]
    assert "door/heatmap.png" in Path("counts/report.html").read_text("utf-8")


def test_the_tutorial_on_an_animal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stops = [(0, 20, 90), (1, 20, 90), (2, 120, 90), (3, 120, 90), (4, 220, 90)]
    flies = [(0, 30, 45), (2, 130, 45)], [(0, 60, 135), (2, 60, 135)]
    write_video(tmp_path / "mouse.mp4", Arena([Animal(stops)]).images(), fps=15)
    rack = Arena([Animal(each, 4, has_tail=False) for each in flies])
    write_video(tmp_path / "flies.mp4", rack.images(), fps=15)
    follow("tutorial-animal.md")
    printed = capsys.readouterr()
    assert printed.out == "45 cm in 4 s\n"
    (_, centre) = read_results("field").sources[0].totals
    assert centre.seconds == pytest.approx(1.88, rel=0.02)
    assert [row["zone"] for row in table(Path("rack/flies/objects.csv"))] == ["A1"]
    assert "Nothing moved by its own length in B1" in " ".join(printed.err.split())


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("tutorial.md", r"Event 1: from 3\.\d s to [45]\.\d s\nA visit of \d+ s, at \d\d:"),
        ("library.md", r"(?m)^\d+ \(\d+, \d+, \d+, \d+\)"),
    ],
)
def test_the_python_examples_run(address, capsys, page, printed):
    for example in blocks(ROOT / "docs" / page, "python"):
        exec(example.replace(ADDRESS, address), {})
    assert re.search(printed, capsys.readouterr().out)


def test_every_command_in_the_manual_is_one():
    parser, every = build_parser(), [words for page in PAGES for words in commands(page)]
    named = [words for words in every if words[:1] in (["run"], ["gui"], ["evaluate"], ["bench"])]
    assert len([parser.parse_args(words) for words in named]) > 15


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    def is_there(file, anchor):
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    assert [link for link in links if not is_there(*link)] == []


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\]\(docs/([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert {page.name for page in PAGES[1:]} - set(linked) == set()
