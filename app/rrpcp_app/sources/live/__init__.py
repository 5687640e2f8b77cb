"""Webcams and network cameras, which give their newest frame and reconnect by themselves."""
