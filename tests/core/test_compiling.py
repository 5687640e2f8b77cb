import shutil
import subprocess
import sys

import pytest

from rrpcp_core import compiling

from .scenes import Scene

USE_EVERY_FORM = """
import numba.core.event, numpy as np
from rrpcp_core import BackgroundSubtractor
from tests.core.scenes import Scene, walk
with numba.core.event.install_recorder("numba:compile") as compiled:
    for kind, channels in [(np.uint8, 3), (np.uint16, 1), (np.float64, 3)]:
        scene, convert = Scene(), lambda frame: frame[..., :channels].astype(kind)
        subtractor = BackgroundSubtractor().fit([convert(scene.frame())])
        for box in walk(12):
            subtractor.process(convert(scene.frame(box))).background
print(len(compiled.buffer))
"""


@pytest.fixture
def digest_of(tmp_path, monkeypatch):
    """The digest of a copy of the package, after a change to its `levels.py`."""

    def digest(change):
        copy = tmp_path / str(len(list(tmp_path.iterdir())))
        shutil.copytree(compiling.PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
        levels = copy / "video/levels.py"
        levels.write_bytes(change(levels.read_bytes()))
        with monkeypatch.context() as patch:
            patch.setattr(compiling, "PACKAGE", copy)
            return compiling._digest()

    return digest


def test_only_a_start_without_a_cache_needs_compiling(monkeypatch, tmp_path):
    Scene().trained()
    assert not compiling.needs_compiling()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert compiling.needs_compiling()


def test_no_kind_of_footage_compiles_in_mid_run():
    Scene().trained()
    root = compiling.PACKAGE.parent
    output = subprocess.check_output([sys.executable, "-c", USE_EVERY_FORM], cwd=root, text=True)
    assert output == "0\n"


def test_the_cache_follows_contents_and_not_dates_or_line_endings(digest_of):
    assert digest_of(lambda text: text) == compiling._digest()
    assert digest_of(lambda text: text.replace(b"\n", b"\r\n")) == compiling._digest()
    assert digest_of(lambda text: text.replace(b"DARK = 8", b"DARK = 9")) != compiling._digest()


def test_another_numba_needs_other_kernels(digest_of, monkeypatch):
    before = compiling._digest()
    monkeypatch.setattr("importlib.metadata.version", lambda name: "99")
    assert digest_of(lambda text: text) != before


def test_a_read_only_installation_keeps_its_kernels_in_the_users_cache(monkeypatch, tmp_path):
    (package := tmp_path / "package").mkdir()
    (package / "__pycache__").touch()  # in the way of the folder, even for root
    monkeypatch.setattr(compiling, "PACKAGE", package)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "user")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    assert compiling.needs_compiling()
    compiling.mark_complete()
    assert not compiling.needs_compiling()
    assert compiling.cache_folder().parent == tmp_path / "user"
