"""The documentation's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import cv2
import pytest

from rrpcp_app.sources.demo import DemoScene

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_library_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scene = DemoScene(size=(320, 180))
    writer = cv2.VideoWriter("street.mp4", cv2.VideoWriter.fourcc(*"mp4v"), 30, (320, 180))
    for index in range(100):
        writer.write(scene.render(index)[0])
    writer.release()
    page = (ROOT / "docs" / "library.md").read_text("utf-8")
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, {})
    assert re.search(r"^\d+ \(\d+, \d+, \d+, \d+\)", capsys.readouterr().out, re.MULTILINE)
    assert (tmp_path / "street.npz").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
