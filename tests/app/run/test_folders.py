import os
import re
from dataclasses import asdict, replace

import pytest

from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store.summary import write_summary
from rrpcp_app.run.footage import footage_state
from rrpcp_app.run.naming import camera_job, distinct_requests, with_folders
from rrpcp_app.run.request import Recipe
from rrpcp_app.run.resume import fingerprint, settle_existing
from rrpcp_core import Settings

RECIPE = Recipe(settings=Settings(), outputs=Outputs())


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *specs: with_folders(distinct_requests(specs, RECIPE), tmp_path / "out")


def leave_results(job, status="done", **more):
    job.folder.mkdir(parents=True, exist_ok=True)
    summary = asdict(replace(job.not_started(), status=status, frames=9))
    summary |= {"source_id": job.source_id, "fingerprint": fingerprint(job), "live": False}
    summary |= {"recordings": job.recordings, "footage": footage_state(job).mark}
    write_summary(job.folder, summary | more)


def folders(jobs):
    return {job.name: job.folder.name for job in jobs}


def test_a_folder_is_named_after_its_source(plan):
    jobs = plan("a/door.mp4", "demo", "0", "Entrée 1.avi", "rtsp://me:pw@127.0.0.1:554/s")
    assert list(folders(jobs).values()) == ["door", "demo", "0", "Entrée_1", "127.0.0.1_554_s"]
    assert [job.is_recording for job in jobs] == [True, False, False, True, False]


def test_namesakes_get_their_own_folders_in_any_order(plan):
    specs = ["a/door.mp4", "b/door.mp4", "a/door.avi", "a/DOOR.mp4"]
    found = folders(plan(*specs))
    assert len({name.lower() for name in found.values()}) == 4
    assert folders(plan(*reversed(specs))) == found


def test_a_source_finds_its_folder_again_whatever_is_listed_with_it(plan):
    (first,) = plan("a/door.mp4")
    leave_results(first)
    second, again = plan("b/door.mp4", "./a/../a/door.mp4")
    assert again.folder == first.folder != second.folder
    leave_results(second)
    assert plan("b/door.mp4")[0].folder == second.folder


def test_one_file_under_two_spellings_is_one_job(plan, tmp_path):
    assert len(plan("door.mp4", str(tmp_path / "door.mp4"))) == 1


@pytest.mark.parametrize("summary", ["", "[]", '{"version": 1}'])
def test_a_folder_of_the_users_own_is_left_alone(plan, tmp_path, summary):
    (tmp_path / "out/door").mkdir(parents=True)
    (tmp_path / "out/door/summary.json").write_text(summary)
    assert re.fullmatch("door-[0-9a-f]{12}", plan("door.mp4")[0].folder.name)


@pytest.mark.parametrize(
    "spec", ["..", "/", "...mp4", "CON.mp4", "a:b*?.mp4", "\udcff.mp4", "庭" * 300, "a\nb", "-x"]
)
def test_any_name_gives_a_plain_folder_inside_out(plan, tmp_path, spec):
    (job,) = plan(spec)
    job.folder.mkdir(parents=True)
    assert job.folder.resolve().parent == tmp_path / "out"
    assert re.fullmatch(r"\w[\w.-]*", job.folder.name)
    assert job.folder.name != "CON"


def test_passwords_are_in_no_name_and_addresses_that_differ_only_in_them_do_not_collide(plan):
    jobs = plan(
        "http://127.0.0.1/s?token=hunter1", "http://127.0.0.1/s?token=hunter2", "me:hunter3@cam/s"
    )
    assert len({job.folder for job in jobs}) == 3
    assert "hunter" not in repr(jobs)


def test_earlier_results_are_refused_replaced_or_skipped(plan):
    (job,) = plan("door.mp4")
    assert settle_existing(job, "refuse") is job
    leave_results(job)
    assert "--overwrite" in settle_existing(job, "refuse").error
    assert settle_existing(job, "overwrite") == replace(job, overwrites=True)
    skipped = settle_existing(job, "resume")
    assert (skipped.status, skipped.frames, skipped.warnings) == ("skipped", 9, ())


@pytest.mark.parametrize("status", ["running", "stopped", "failed"])
def test_resume_does_an_unfinished_recording_again(plan, status):
    (job,) = plan("door.mp4")
    leave_results(job, status)
    assert settle_existing(job, "resume") is job


def test_resume_says_when_the_options_have_changed(plan, tmp_path):
    (tmp_path / "door.mp4").write_bytes(b"1")
    (job,) = plan("door.mp4")
    leave_results(job)
    with_masks = replace(job, recipe=replace(RECIPE, outputs=Outputs(masks=True)))
    assert "have changed" in settle_existing(with_masks, "resume").warnings[0]


def test_resume_never_replaces_what_a_camera_saw(plan):
    used = set()
    for status in ("running", "stopped", "done", "failed"):
        job = settle_existing(plan("0")[0], "resume")
        leave_results(job, status, live=True)
        used.add(job.folder)
    assert len(used) == 4


@pytest.mark.parametrize("content", [b"longer than before", b"short", b"other footage"])
def test_resume_searches_a_changed_file_again_even_if_it_kept_its_time(plan, tmp_path, content):
    path = tmp_path / "door.mp4"
    path.write_bytes(b"first footage")
    (job,), before = plan("door.mp4"), path.stat()
    leave_results(job)
    assert settle_existing(job, "resume").status == "skipped"
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert settle_existing(job, "resume") is job


def test_resume_searches_a_folder_of_images_again_when_it_has_gained_one(plan, tmp_path):
    (tmp_path / "lapse").mkdir()
    (tmp_path / "lapse/1.jpg").write_bytes(b"1")
    (job,) = plan("lapse")
    leave_results(job)
    (tmp_path / "lapse/notes.txt").write_bytes(b"no frame")
    assert settle_existing(job, "resume").status == "skipped"
    (tmp_path / "lapse/2.jpg").write_bytes(b"2")
    assert settle_existing(job, "resume") is job


def test_a_trial_of_some_frames_finishes_only_a_trial_of_no_more(plan):
    (job,) = plan("door.mp4")
    leave_results(job, frame_limit=9)
    for frames, is_skipped in ((9, True), (10, False), (None, False)):
        again = replace(job, recipe=replace(RECIPE, max_frames=frames))
        assert (settle_existing(again, "resume") is not again) == is_skipped


@pytest.mark.parametrize("tried_on", ["door.mp4", "http://127.0.0.1/door.mp4"])
def test_a_camera_that_was_tried_out_on_a_recording_is_watched(tmp_path, tried_on):
    leave_results(camera_job(tried_on, tmp_path, RECIPE, name="door"))
    job = camera_job("rtsp://127.0.0.1/live", tmp_path, RECIPE, name="door")
    assert settle_existing(job, "resume").spec == job.spec


@pytest.mark.parametrize("name", ["report.html", "run.json", "All-Events.CSV"])
def test_a_recording_named_as_one_of_the_runs_files_gets_another_folder(plan, name):
    assert re.fullmatch(f"{name}-[0-9a-f]{{12}}", plan(f"{name}.mp4")[0].folder.name)
