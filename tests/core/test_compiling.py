import subprocess
import sys

from rrpcp_core.compiling import needs_compiling
from rrpcp_core.video.warm_up import warm_up

LIST_UNUSED_KERNELS = """
import sys
from rrpcp_core.video.warm_up import warm_up
warm_up()
for module in [module for name, module in sys.modules.items() if name.startswith("rrpcp_core")]:
    kernels = {name: item for name, item in vars(module).items() if hasattr(item, "py_func")}
    called = {name for item in kernels.values() for name in item.py_func.__code__.co_names}
    for name, item in kernels.items():
        if not item.signatures and name not in called:
            print(name)
"""


def test_only_a_start_without_a_cache_needs_compiling(monkeypatch, tmp_path):
    warm_up()
    assert not needs_compiling()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert needs_compiling()


def test_warming_up_reaches_every_kernel():
    assert subprocess.check_output([sys.executable, "-c", LIST_UNUSED_KERNELS], text=True) == ""
