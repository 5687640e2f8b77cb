"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from rrpcp_app.cli import build_parser, main
from rrpcp_app.results.store import read_results
from tests.app.cli.camera import Camera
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
