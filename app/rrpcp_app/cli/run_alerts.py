"""The flags for alerts, and the checks that they pass before any work starts."""

import argparse
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from rrpcp_app.config import AlertOptions
from rrpcp_app.results.alerts.notifications import check_addresses, is_notify_address
from rrpcp_app.run.job import Job
from rrpcp_app.sources.address import is_address
from rrpcp_core.settings import regions_of

from .common import UsageError

_NO_ALERTS = AlertOptions()


def alert_options(args: argparse.Namespace, base: AlertOptions = _NO_ALERTS) -> AlertOptions:
    """`base`, with the value of each flag that is given."""
    given = {item.name: getattr(args, item.name) for item in fields(AlertOptions)}
    if args.mqtt is not None and not args.mqtt.strip():
        raise UsageError("--mqtt is empty")
    try:
        check_addresses(args.notify or ())
    except ValueError as error:
        raise UsageError(f"--notify: {error}") from None
    values: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in given.items() if v is not None
    }
    try:
        return replace(base, **values)
    except ValueError as error:
        key, _, cause = str(error).partition(" ")
        raise UsageError(f"--{key.replace('_', '-')} {cause}") from None


def refuse_stray_addresses(args: argparse.Namespace) -> None:
    """`--notify A B` makes a source of B, and a source's address is shown and stored."""
    if args.notify and any(is_address(spec) and is_notify_address(spec) for spec in args.sources):
        raise UsageError("a SOURCE is an address for alerts: give each of those its own --notify")


def check_alerts(jobs: Sequence[Job]) -> list[str]:
    """Raises `UsageError` for an alert that could never be sent. Returns warnings."""
    has_rules = sends = False
    for job in {id(job.recipe): job for job in jobs}.values():
        options = job.recipe.outputs.alerts
        try:
            check_addresses(options.notify)
        except ValueError as error:
            raise UsageError(f"{job.name}: notify {error}") from None
        zones = [zone.name for zone in regions_of(job.recipe.settings, "zone")]
        if unknown := [name for name in options.alert_zones if name not in zones]:
            known = f"Its zones are {', '.join(zones)}" if zones else "It has none"
            raise UsageError(f"{job.name} has no zone {unknown[0]!r} to alert for. {known}.")
        has_rules |= options != _NO_ALERTS
        sends |= bool(options.notify or options.mqtt)
    if has_rules and not sends:
        return ["There are rules for alerts, but none is sent: add --notify or --mqtt."]
    return []
