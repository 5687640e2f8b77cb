"""Apprise and Paho, loaded when they are first used: a camera without alerts pays for neither."""

import logging
from typing import Any


def apprise() -> Any:
    import apprise.attachment.file
    import apprise.attachment.memory

    logging.getLogger("apprise").propagate = False  # Its messages repeat parts of addresses.
    return apprise


def paho() -> Any:
    from paho.mqtt import client

    return client
