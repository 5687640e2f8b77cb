"""The usual addresses of the common makers' network cameras."""

import re
from dataclasses import dataclass

HOST = "CAMERA-IP"


@dataclass(frozen=True)
class Maker:
    name: str
    form: str
    """The smaller stream, where there are two: it is enough to see a visitor, at far less work."""
    hint: str

    def address(self, typed: str) -> str:
        """The form, with the host of what has been typed so far."""
        host = re.match(r"(?:\w+://)?(\[[^\]]+\]|[\w.-]+)(?!\w*:/)", typed.strip())
        return self.form.replace(HOST, host[1]) if host else self.form


MAKERS = (
    Maker(
        "Amcrest, Dahua",
        f"rtsp://{HOST}:554/cam/realmonitor?channel=1&subtype=1",
        "subtype=0 gives the full size.",
    ),
    Maker("Axis", f"rtsp://{HOST}:554/axis-media/media.amp", ""),
    Maker("Foscam", f"rtsp://{HOST}:88/videoSub", "videoMain gives the full size."),
    Maker(
        "Hikvision",
        f"rtsp://{HOST}:554/Streaming/Channels/102",
        "101 gives the full size. On a recorder, 202 is the second camera.",
    ),
    Maker("Reolink", f"rtsp://{HOST}:554/h264Preview_01_sub", "_main gives the full size."),
    Maker(
        "TP-Link Tapo",
        f"rtsp://{HOST}:554/stream2",
        "stream1 gives the full size. Log in with the camera account that is set in its app.",
    ),
    Maker(
        "Ubiquiti UniFi",
        f"rtsps://{HOST}:7441/",
        "Protect shows the whole address, once RTSP is switched on for the camera.",
    ),
)
