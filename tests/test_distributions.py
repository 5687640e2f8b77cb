"""What the two distributions hold. `tools/fresh_install.py` installs and runs them."""

import subprocess
import sys
import tarfile
import zipfile
from email import message_from_bytes
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from rrpcp_core import __version__

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {"desktop": ROOT, "headless": ROOT / "packaging" / "headless"}


def build(kind, folder, out):
    code = f"import sys, hatchling.build as b; print(b.build_{kind}(sys.argv[1]))"
    name = subprocess.check_output([sys.executable, "-c", code, out], cwd=folder, text=True)
    return out / name.strip()


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def described(wheel, file="METADATA"):
    [data] = [data for name, data in wheel.items() if name.endswith(f".dist-info/{file}")]
    return data


def libraries(wheel):
    lines = message_from_bytes(described(wheel)).get_all("Requires-Dist")
    return {Requirement(line) for line in lines if "extra == 'dev'" not in line}


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    out = tmp_path_factory.mktemp("wheels")
    return {name: contents(build("wheel", folder, out)) for name, folder in FOLDERS.items()}


@pytest.mark.parametrize("name", FOLDERS)
def test_a_wheel_holds_every_file_of_the_packages_and_the_command(name, wheels):
    packages = [ROOT / "rrpcp_core", ROOT / "app" / "rrpcp", ROOT / "app" / "rrpcp_app"]
    files = {
        path.relative_to(package.parent).as_posix()
        for package in packages
        for path in package.rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {".py", ".html", ".svg"} <= {Path(file).suffix for file in files}
    assert {file for file in wheels[name] if ".dist-info/" not in file} == files
    assert b"rrpcp = rrpcp_app.cli:main" in described(wheels[name], "entry_points.txt")
    assert message_from_bytes(described(wheels[name]))["Version"] == __version__


@pytest.mark.parametrize("name", FOLDERS)
def test_the_sdist_builds_the_same_wheel(name, wheels, tmp_path):
    with tarfile.open(build("sdist", FOLDERS[name], tmp_path)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path / "source")
    [source] = (tmp_path / "source").iterdir()
    wheel = contents(build("wheel", source, tmp_path))
    assert wheel.keys() == wheels[name].keys()
    assert libraries(wheel) == libraries(wheels[name])


def test_headless_differs_only_in_opencv_and_the_windows_libraries(wheels):
    desktop, headless = libraries(wheels["desktop"]), libraries(wheels["headless"])
    left_out = {library.name for library in desktop - headless}
    assert left_out == {"pyqt6", "pyqtgraph", "keyring", "opencv-python"}
    opencv = {str(library) for library in desktop if library.name == "opencv-python"}
    assert {str(library).replace("-headless", "") for library in headless - desktop} == opencv
