"""What a run is asked to write."""

from dataclasses import dataclass, field

from rrpcp_app.config import AlertOptions

from .store import Limits


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """What to write besides the event lists and their previews. All but the last two are flags."""

    masks: bool = False
    mask_video: bool = False
    overlay_video: bool = False
    background: bool = False
    snapshots: bool = False
    clips: bool = False
    clip_margin: float = 2.0
    save_model: bool = False
    tracks: bool = False
    heatmap: bool = False
    on_event: str | None = field(default=None, repr=False)
    on_event_end: str | None = field(default=None, repr=False)
    on_camera_lost: str | None = field(default=None, repr=False)
    on_camera_back: str | None = field(default=None, repr=False)
    keep_days: float | None = field(default=None, repr=False)
    keep_gb: float | None = field(default=None, repr=False)
    alerts: AlertOptions = field(default=AlertOptions(), repr=False)
    frame_table: bool = True
    positions: bool = field(default=False, repr=False)
    """Only the tables of centres and of objects, from which the window counts again."""

    @property
    def limits(self) -> Limits:
        """They hold for live sources only."""
        return Limits.of(self.keep_days, self.keep_gb)
