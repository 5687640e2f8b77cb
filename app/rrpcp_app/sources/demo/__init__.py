"""The demo: an endless street corner that the code draws itself, with its true mask."""

from rrpcp_app.sources.demo.scene import FPS, LAMP_ON, NOISE, ROUND_SECONDS, DemoScene, DemoSource

__all__ = ["FPS", "LAMP_ON", "NOISE", "ROUND_SECONDS", "DemoScene", "DemoSource"]
