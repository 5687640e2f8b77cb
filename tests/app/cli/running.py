"""Running `rrpcp run` as a user would, and reading what it wrote."""

import csv
import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

PATIENCE = 180
RRPCP = (sys.executable, "-m", "rrpcp_app")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


@contextmanager
def started(*command, **options):
    """A process in a group of its own. It and its children are gone after the block."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
                process.kill()


def finish(process):
    """The exit status, the JSON lines and standard error, which must show no traceback."""
    out, err = process.communicate(timeout=PATIENCE)
    assert "Traceback" not in err, err
    return process.returncode, json_lines(out), err


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def frames_written(folder):
    path = folder / "frames.csv"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def holder_of(path, processes):
    """The process that has this file open, if any."""
    return next((p for p in processes if any(f.path == str(path) for f in p.open_files())), None)
