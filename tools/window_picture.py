"""Remake the README's picture: the window on the demo, at one stop of the tour.

    python tools/window_picture.py

It needs no display, and neither reads nor changes what your own window keeps.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

from rrpcp_app.gui import environment
from window_load import wait

PICTURE = Path(__file__).parents[1] / "assets" / "window.png"
SETTLE_SECONDS = 1.0
"""The charts and the event list follow the picture a few times a second."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("picture", type=Path, nargs="?", default=PICTURE)
    args = parser.parse_args()
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    environment.import_opencv_beside_qt()

    from rrpcp_app.gui.application import start_qt
    from rrpcp_app.gui.common.storage.library import Library
    from rrpcp_app.gui.common.storage.preferences import Preferences
    from rrpcp_app.gui.main_window import USUAL_SIZE, MainWindow
    from rrpcp_app.gui.tour.session import DemoSession
    from rrpcp_app.gui.tour.stops import TOUR
    from rrpcp_core import Settings

    _qt = start_qt()  # It must live as long as the window.
    stop = max(number for number, stop in enumerate(TOUR) if "mix" in stop.points_at)
    with tempfile.TemporaryDirectory(prefix="rrpcp-") as scratch:
        window, errors = (
            MainWindow(Settings(), Preferences(None), Library(Path(scratch))),
            list[str](),
        )
        window.workspace.failed.connect(errors.append)
        window.set_theme("dark")
        window.resize(USUAL_SIZE)
        window.show()
        window.source_page.tour.begin.trigger()
        view = window.source_page.grid.input
        wait(lambda: errors or view.display)
        if isinstance(demo := window.workspace.current, DemoSession):
            demo.go_to_stop(stop)
        wait(lambda: errors or (view.display and view.display.number >= TOUR[stop].frame))
        window.status.say("")
        settled = time.monotonic() + SETTLE_SECONDS
        wait(lambda: time.monotonic() > settled)
        if not (errors or window.grab().save(str(args.picture))):
            errors.append(f"{args.picture} cannot be written.")
        window.quit()
        window.workers.close(30)
    sys.exit("\n".join(errors) or None)


if __name__ == "__main__":
    main()
