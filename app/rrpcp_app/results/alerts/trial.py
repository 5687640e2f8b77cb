"""Trying a camera's addresses out, for a test button."""

from rrpcp_app.config import AlertOptions, parse_broker

from . import broker
from .alert import Alert
from .notifications import Receiver

TEST_TEXT = "This is a test of the camera's alerts."


def try_out(options: AlertOptions, alert: Alert) -> list[tuple[str, bool]]:
    """Send `alert` to each address, and log in to the broker. It waits for the answers.

    Returns a sentence for each, and whether that one has failed. The broker is sent nothing, since
    a motion that never was would set off whatever depends on it.
    """
    results = []
    for number, address in enumerate(options.notify, 1):
        try:
            receiver = Receiver(address)
        except ValueError as error:
            results.append((f"Address {number} {error}.", True))
            continue
        cause = receiver.send(alert)
        text = f"Not sent to {receiver.name}: {cause}." if cause else f"Sent to {receiver.name}."
        results.append((text, bool(cause)))
    if options.mqtt:
        cause = broker.check(parse_broker(options.mqtt))
        text = f"The MQTT broker fails: {cause}." if cause else "The MQTT broker accepts it."
        results.append((text, bool(cause)))
    return results
