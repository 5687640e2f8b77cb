import re
import subprocess
import sys
from pathlib import Path

import rrpcp_app

CASES = """
import subprocess, sys, threading, pytest

def call(file={ours!r}, kind="DeprecationWarning"):
    code = f"import warnings; warnings.warn('old', {{kind}})"
    try:
        exec(compile(code, file, "exec"), {{"__name__": "rrpcp_app"}})
    except Exception:
        pass

@pytest.fixture(scope="module")
def shared():
    call()

def test_here():
    call()

def test_of_a_future_change():
    call(kind="FutureWarning")

def test_in_a_fixture(shared):
    pass

def test_in_a_thread():
    thread = threading.Thread(target=call)
    thread.start()
    thread.join()

def test_in_a_process():
    subprocess.run([sys.executable, "-c", "import test_cases; test_cases.call()"], check=True)

def test_in_a_library():
    call(pytest.__file__)

def test_of_another_kind():
    call(kind="UserWarning")
"""


def test_our_deprecated_calls_fail_a_test_wherever_they_are_made(tmp_path, monkeypatch):
    (tmp_path / "test_cases.py").write_text(CASES.format(ours=rrpcp_app.__file__))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    command = [sys.executable, "-m", "pytest", "-p", "tests.deprecations"]
    shown = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert shown.returncode == 1 and "7 passed" in shown.stdout
    failed = re.findall(r"^ERROR test_cases.py::test_(\w+)", shown.stdout, re.MULTILINE)
    assert failed == ["here", "of_a_future_change", "in_a_fixture", "in_a_thread", "in_a_process"]
