"""One batch in one process, in several, and on a real Dask cluster on loopback."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, chdir

import numpy as np
import psutil
import pytest

from rrpcp_app.cli import main
from rrpcp_app.results.store import read_results

from ..scripted import write_clip
from .camera import Camera, watching
from .running import (
    PATIENCE,
    RRPCP,
    finish,
    frames_written,
    holder_of,
    json_lines,
    started,
    table,
    wait_for,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX signals")

DASK = (sys.executable, "-m", "dask")
ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Three recordings, two of one name, with the results of processing each by itself."""
    root = tmp_path_factory.mktemp("archive")
    names = ["monday/door.mkv", "tuesday/door.mkv", "yard.mkv"]
    for seed, name in enumerate(names):
        write_clip(root / name, np.arange(150) / 25, [range(55 + seed, 80 + 9 * seed)], seed)
    with chdir(root):
        for name in names:
            assert main(["run", name, "--out", "alone", "--masks"]) == 0
    return root, names


def results(out):
    """For each source, the bytes of every file but the summary, which holds the speed."""
    return {
        json.loads(summary.read_text())["source"]: {
            path.relative_to(summary.parent): path.read_bytes()
            for path in summary.parent.rglob("*.*")
            if path.name != "summary.json"
        }
        for summary in out.glob("*/summary.json")
    }


def test_jobs_give_the_same_results_and_resume_does_only_what_is_missing(archive, tmp_path, capfd):
    root, names = archive
    words = ["--out", str(tmp_path), "--masks", "--jobs", "2", "--json"]
    with chdir(root):
        assert main(["run", *names, *words]) == 0
        assert len(results(tmp_path)) == 3
        assert results(tmp_path) == results(root / "alone")
        shutil.rmtree(tmp_path / "yard")
        capfd.readouterr()
        assert main(["run", *reversed(names), *words, "--resume"]) == 0
    statuses = [line["status"] for line in json_lines(capfd.readouterr().out)]
    assert statuses == ["skipped", "skipped", "done"]
    assert results(tmp_path) == results(root / "alone")


def test_a_malformed_scheduler_address_is_named(tmp_path, capsys):
    pytest.importorskip("distributed")
    assert main(["run", "demo", "--out", str(tmp_path), "--scheduler", "tpc://127.0.0.1"]) == 1
    assert "Cannot reach the scheduler tpc://127.0.0.1: unknown" in capsys.readouterr().err


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler, and the processes of its two workers."""
    distributed = pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    with ExitStack() as stack:

        def start(*words):
            command = (*DASK, *words, *ON_LOOPBACK, "--scheduler-file", contact)
            return psutil.Process(stack.enter_context(started(*command, **quiet)).pid)

        start("scheduler", "--port", "0")
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        workers = [start("worker", *options) for _ in range(2)]
        wait_for(contact.exists)
        with distributed.Client(scheduler_file=str(contact), timeout=PATIENCE) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
            address = client.scheduler.address
        yield address, workers


def freeze_one_midway(workers, out):
    """A worker that is partway through a source, suspended so that it stays there."""
    for path in out.glob("*/frames.csv"):
        if worker := holder_of(path, workers):
            worker.suspend()
            wait_for(lambda: worker.status() == psutil.STATUS_STOPPED)
            if 0 < frames_written(path.parent) < 150 and holder_of(path, [worker]):
                return worker
            worker.resume()
    return None


def test_a_cluster_that_loses_a_worker_midway_gives_the_local_results(archive, cluster, tmp_path):
    (root, names), (address, workers), out = archive, cluster, tmp_path / "out"
    words = ["--out", out, "--masks", "--json", "--scheduler", address]
    with started(*RRPCP, "run", *names, "absent.mp4", *words, cwd=root) as process:
        wait_for(lambda: freeze_one_midway(workers, out)).kill()
        status, lines, _ = finish(process)
    statuses = {line["source"]: line["status"] for line in lines}
    assert (status, statuses) == (1, dict.fromkeys(names, "done") | {"absent.mp4": "failed"})
    assert results(out) == results(root / "alone")

    # A signal to the command reaches the job on the worker that is left.
    with started(*RRPCP, "run", "demo", *words) as process:
        wait_for(lambda: frames_written(out / "demo") > 20)
        process.terminate()
        status, (line,), _ = finish(process)
    assert (status, line["status"]) == (0, "stopped")
    assert line["frames"] == frames_written(out / "demo")


def test_a_cluster_that_loses_a_worker_keeps_all_that_a_camera_recorded(
    cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr("rrpcp_app.run.cluster.UNWATCHED_SECONDS", 0)
    (address, workers), out = cluster, tmp_path / "out"
    words = ["--out", out, "--scheduler", address, "--event-gap-seconds", 0.3, "--snapshots"]
    with Camera().serving() as camera, watching(camera.address, *words, "--overwrite") as said:
        folder = wait_for(lambda: next(out.glob("*/frames.csv"), None)).parent
        wait_for(lambda: frames_written(folder) > 70)
        camera.has_visitor = True
        wait_for((folder / "open-event.json").exists)
        camera.has_visitor = False
        wait_for(lambda: table(folder / "events.csv"))
        worker = holder_of(folder / "frames.csv", workers)
        recorded = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("0*.jpg")}
        recorded |= {name: (folder / name).read_bytes() for name in ("frames.csv", "events.csv")}
        worker.kill()
        wait_for(lambda: len(list(out.glob("*/frames.csv"))) == 2)
    first, second = read_results(out).sources
    assert len(recorded) == 4
    assert "not being watched yet" in said[0].text  # Its worker was still loading the engine.
    for name, content in recorded.items():
        assert (first.folder / name).read_bytes().startswith(content)
    assert (len(first.events), first.status, second.status) == (1, "stopped", "stopped")
