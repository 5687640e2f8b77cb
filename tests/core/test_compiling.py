import os
import shutil
import subprocess
import sys

import numba
import pytest

from rrpcp_core import compiling, kernels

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
    compiling.write_kernel(compiling.cache_folder(), "only", b"code")
    compiling.mark_complete(compiling.cache_folder(), ["only"])
    assert not compiling.needs_compiling()
    assert compiling.cache_folder().parent == tmp_path / "user"


DAMAGES = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "changed": lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:],
}


def double(number):
    return 2 * number


def compiles_at_a_start(monkeypatch, folder):
    monkeypatch.setattr(kernels, "_folder", lambda: folder)
    monkeypatch.setattr(kernels, "_cached_names", set())
    dispatcher = kernels.on_demand(double)
    assert dispatcher(21) == 42
    return bool(dispatcher.stats.cache_misses)


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_kernel_is_compiled_again_and_kept(monkeypatch, tmp_path, pattern, damage):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    folder = compiling.cache_folder()
    assert compiles_at_a_start(monkeypatch, folder)
    compiling.mark_complete(folder, kernels._cached_names)
    (file,) = folder.glob(pattern)
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    assert compiling.needs_compiling()
    assert compiles_at_a_start(monkeypatch, folder)
    assert not compiles_at_a_start(monkeypatch, folder)
    assert not compiling.needs_compiling()


def test_a_cache_that_cannot_be_written_is_bypassed(monkeypatch, tmp_path):
    (blocked := tmp_path / "file").touch()
    assert compiles_at_a_start(monkeypatch, blocked / "cache")
    assert compiles_at_a_start(monkeypatch, None)


def test_a_read_only_cache_is_used_only_while_it_is_whole(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "user")
    folder = compiling.cache_folder()
    compiling.write_kernel(folder, "only", b"code")
    compiling.mark_complete(folder, ["only"])
    monkeypatch.setattr("os.access", lambda path, mode: path != folder)  # root may write anywhere
    assert compiling.cache_folder() == folder
    (folder / "only.nbi").write_bytes(b"")
    assert compiling.cache_folder().parent == tmp_path / "user"


def test_the_library_says_that_it_needs_the_compiler(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    monkeypatch.setattr(kernels, "_loaders", [])
    for start in (kernels.kernel(double), kernels.load_kernels):
        with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT is set"):
            start()


def test_the_command_line_says_that_it_needs_the_compiler(tmp_path):
    command = [sys.executable, "-m", "rrpcp_app", "run", "demo", "--out", str(tmp_path / "out")]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
    assert "Traceback" not in done.stderr and "Compiling" not in done.stderr
