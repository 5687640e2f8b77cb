import pytest

from rrpcp_app.cli import main

from .running import json_lines


@pytest.fixture
def rrpcp_run(tmp_path, capfd):
    """Returns the exit status, the JSON lines and standard error. Results are in `tmp_path`."""

    def run(*words):
        status = main(["run", *map(str, words), "--out", str(tmp_path), "--json"])
        out, err = capfd.readouterr()
        return status, json_lines(out), err

    return run
