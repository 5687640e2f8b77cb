"""RR-PCP finds what moves in a video or in front of a camera.

>>> import rrpcp
>>> found = rrpcp.scan("demo", frames=120)
>>> [round(event.start) for event in found.events]
[2]

For events:

- `scan` searches recordings, as `rrpcp run` does, and returns a `ScanResult`.
- `watch` follows a camera, and yields each `Event` as it closes.
- `Settings` and `Region` say what counts, and `load_settings` reads them from a file.
- With lines and zones among the regions, a scan also gives each `Crossing`, `Stay` and `Total`.
  It always gives each object's `Position` in each frame, and its whole `Journey`.

For masks and objects, frame by frame:

- `BackgroundSubtractor` takes frames as arrays, and gives a `FrameResult` for each.
- `createBackgroundSubtractorRRPCP` takes the place of OpenCV's MOG2.

For matrices:

- `decompose` splits one into a low-rank and a sparse part.
- `RRPCP` and `recover_sparse` are the algorithm of Qiu and Vaswani (2010), step by step.

Nothing here prints or imports Qt. The first call on a new installation compiles the engine, which
takes about 30 seconds.
"""

from typing import TYPE_CHECKING, Any

import rrpcp_core
from rrpcp_app.config import load_settings
from rrpcp_app.event import Event
from rrpcp_app.measure.records import Crossing, Journey, Position, Stay, Total
from rrpcp_app.sources import SourceError
from rrpcp_core import __version__ as __version__

from ._scan import ScanResult, scan
from ._watch import watch

if TYPE_CHECKING:
    from rrpcp_core import *  # noqa: F403

__all__ = ["Event", "ScanResult", "SourceError", "load_settings", "scan", "watch"]
__all__ += ["Crossing", "Journey", "Position", "Stay", "Total"]
__all__ += rrpcp_core.__all__


def __getattr__(name: str) -> Any:
    """The core's names are fetched on first use, since most of them load the compiler."""
    if name not in rrpcp_core.__all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(rrpcp_core, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
