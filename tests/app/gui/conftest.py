import gc
import shutil
import threading
from functools import partial

import keyring
import keyring.backends.fail
import pytest
from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QApplication

from rrpcp_app.gui.common import workers
from rrpcp_app.gui.common.playback.engine import load_engine
from rrpcp_app.gui.common.storage.library import Library, Profile
from rrpcp_app.gui.common.storage.preferences import Preferences
from rrpcp_app.gui.environment import import_opencv_beside_qt
from rrpcp_app.gui.main_window import USUAL_SIZE, MainWindow
from rrpcp_app.gui.recordings.identity import keep_signatures
from rrpcp_app.run import batch
from rrpcp_app.run.signature import signature
from rrpcp_app.run.worker import do_job
from rrpcp_core import Settings
from tests.app.gui.clip import CAMERA_NAME, FRAMES, SETTINGS, VISITS, run_command
from tests.app.gui.user import User
from tests.app.scripted import write_clip
from tests.app.sources.live.fake_camera import FakeCamera

import_opencv_beside_qt()


@pytest.fixture(scope="session")
def engine():
    load_engine(print)


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clips") / "yard.mkv"
    return write_clip(path, [index / 25 for index in range(FRAMES)], VISITS)


@pytest.fixture
def camera(monkeypatch):
    return FakeCamera(monkeypatch, name=CAMERA_NAME)


@pytest.fixture
def keyring_here(monkeypatch):
    """Sets the system's keyring. Until it is called there is none."""

    def use(backend):
        monkeypatch.setattr(keyring.core, "_keyring_backend", backend)

    use(keyring.backends.fail.Keyring())
    return use


@pytest.fixture
def scans_here(monkeypatch):
    """Scans run on their thread, which saves starting a process. Lists the jobs that were done."""
    done = []

    def run_here(jobs, workers, listener, should_stop, isolate):
        for job in jobs:
            done.append(job)
            stopped = should_stop()
            send = partial(listener, job)
            send(job.not_started() if stopped else do_job(job, send, should_stop))

    monkeypatch.setattr(batch, "run_locally", run_here)
    return done


@pytest.fixture
def preferences_path(tmp_path):
    return tmp_path / "config" / "window.json"


@pytest.fixture
def launch(qtbot, qapp, engine, preferences_path, tmp_path, keyring_here, monkeypatch):
    """Opens windows. An exception in a slot or a thread, or a thread left running, fails."""
    raised, windows = [], []
    monkeypatch.setattr(threading, "excepthook", lambda details: raised.append(details.exc_value))
    # On a busy machine a thread of low priority starves, and holds up the test's own by the GIL.
    monkeypatch.setattr(workers, "lower_thread_priority", lambda: None)
    threads_before = set(threading.enumerate())

    def launch(settings: Settings = SETTINGS):
        window = MainWindow(settings, Preferences(preferences_path), Library(tmp_path / "library"))
        windows.append(window)
        if not window.preferences.layout.geometry:
            window.resize(USUAL_SIZE)
        window.show()
        qtbot.waitExposed(window)
        return User(qtbot, window)

    yield launch
    for window in windows:
        window.quit()
        assert window.workers.close(patience=30)
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    windows.clear()
    gc.collect()  # Here, or a later test's thread would destroy what is left of the widgets.
    qtbot.waitUntil(lambda: set(threading.enumerate()) <= threads_before, timeout=30_000)
    assert not raised


@pytest.fixture
def user(launch):
    return launch()


@pytest.fixture(scope="session")
def scanned(engine, clip, tmp_path_factory):
    """A library in which the clip has been scanned. Copying it is quicker than scanning."""
    folder, profile = tmp_path_factory.mktemp("scanned"), Profile((str(clip),), clip.name)
    library = Library(folder)
    library.keep(profile, SETTINGS)
    keep_signatures(library, profile.key, {str(clip): signature(str(clip))})
    library.write()
    run_command(clip, library.results(profile.key), "--tracks")
    return folder


@pytest.fixture
def reviewer(launch, scanned, clip, tmp_path, scans_here):
    """A user who has scanned the clip."""
    shutil.copytree(scanned, tmp_path / "library")
    user = launch()
    user.open(clip)
    user.session.play(False)
    user.wait_for_scan()
    assert [text[:4] for text in user.events] == ["0:01", "0:04"]
    return user


@pytest.fixture
def card(clip, tmp_path):
    (tmp_path / "card").mkdir()
    for name in ("a.mkv", "b.mkv"):
        shutil.copy(clip, tmp_path / "card" / name)
    return tmp_path / "card"
