"""The window. `environment` and `playback` know no Qt; start it with `application.run_window`."""
