"""What is known of the clip that the window's tests play: 160 × 120 at 25 frames a second."""

from rrpcp_app.cli import main
from rrpcp_app.config import save_settings
from rrpcp_core import Settings

CAMERA_NAME = "Porch & <b>Door</b>"

FRAMES = 150
VISITS = (range(30, 60), range(100, 130))
SETTINGS = Settings(training_frames=10, min_event_seconds=0.2, event_gap_seconds=0.4)


def run_command(source, out, *flags):
    save_settings(SETTINGS, config := out.with_suffix(".toml"))
    assert main(["run", str(source), "--out", str(out), "--config", str(config), *flags]) == 0
    return out
