"""An H.264 camera on 127.0.0.1, for a Python with GStreamer.

Arguments as for `mjpeg_server`. Further options are "udp", to refuse TCP, and "sound", for A-law.
"""

import sys
import time
from pathlib import Path

PIPELINE = (
    "( appsrc name=camera is-live=true do-timestamp=true format=time "
    "caps=image/jpeg,framerate={fps}/1 ! jpegdec ! videoconvert ! video/x-raw,format=I420 "
    "! x264enc tune=zerolatency speed-preset=ultrafast key-int-max=10 threads=1 "
    "! rtph264pay name=pay0 pt=96 config-interval=-1 {sound} )"
)
SOUND = (
    "appsrc name=microphone is-live=true do-timestamp=true format=time "
    "caps=audio/x-alaw,rate=8000,channels=1 ! rtppcmapay name=pay1 pt=8"
)
LOUD_TONE = bytes([0x2A] * 8 + [0xAA] * 8) * 20
"""40 ms."""


def main(port, folder, rate, login, *options):
    import gi

    gi.require_version("Gst", "1.0")
    gi.require_version("GstRtsp", "1.0")
    gi.require_version("GstRtspServer", "1.0")
    from gi.repository import Gio, GLib, Gst, GstRtsp, GstRtspServer

    pictures = [path.read_bytes() for path in sorted(Path(folder).iterdir())]
    fps = int(rate)

    def send_picture(camera, length):
        time.sleep(-time.time() % (1 / fps))
        picture = pictures[int(time.time() * fps) % len(pictures)]
        camera.emit("push-buffer", Gst.Buffer.new_wrapped(picture))

    def send_sound(microphone, length):
        time.sleep(-time.time() % 0.04)
        microphone.emit("push-buffer", Gst.Buffer.new_wrapped(LOUD_TONE))

    def configure(factory, media):
        if microphone := media.get_element().get_by_name("microphone"):
            microphone.connect("need-data", send_sound)
        media.get_element().get_by_name("camera").connect("need-data", send_picture)

    Gst.init(None)
    pipeline = PIPELINE.format(fps=fps, sound=SOUND if "sound" in options else "")
    Gst.parse_launch(pipeline)  # Fails here if a plug-in is missing.
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(pipeline)
    if "udp" in options:
        factory.set_protocols(GstRtsp.RTSPLowerTrans.UDP)
    factory.connect("media-configure", configure)
    if login:
        token = GstRtspServer.RTSPToken()
        token.set_string("media.factory.role", "viewer")
        auth = GstRtspServer.RTSPAuth()
        auth.add_basic(GstRtspServer.RTSPAuth.make_basic(*login.split(":", 1)), token)
        for certificate in (option for option in options if option.endswith(".pem")):
            auth.set_tls_certificate(Gio.TlsCertificate.new_from_file(certificate))
        server.set_auth(auth)
        permissions = GstRtspServer.RTSPPermissions()
        for permission in ("media.factory.access", "media.factory.construct"):
            permissions.add_permission_for_role("viewer", permission, True)
        factory.set_permissions(permissions)
    server.get_mount_points().add_factory("/live", factory)
    server.attach(None)
    print(server.get_bound_port(), flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    main(*sys.argv[1:])
