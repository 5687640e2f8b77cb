"""A camera's alert options: the rules are kept in its profile, and the secrets in the keyring."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rrpcp_app.config import ALERT_RANGES, AlertOptions
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.storage import passwords
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.sources.address import has_secret
from rrpcp_core.settings import regions_of

from .banners import CONNECTION, Banners

_RULES = ("alert_hours", "alert_score", "alert_zones", "alert_pause")
_SECRETS, _ZONES = "secrets", "zones"
_NO_KEYRING = (
    "There is no keyring that takes the addresses of its alerts, so they last only until RR-PCP is "
    "closed."
)
_NOT_RECALLED = (
    "Its alerts are not being sent: the system's keyring did not give their addresses. Enter them "
    "again under Edit > Alerts."
)
_ZONE_IS_GONE = (
    "A zone that its alerts were limited to is gone, so an event anywhere now raises one. Choose "
    "again under Edit > Alerts."
)


def has_secrets(options: AlertOptions) -> bool:
    return bool(options.notify) or has_secret(options.mqtt)


class KeptAlerts:
    """The keyring may wait for the user, so it is only ever asked on another thread."""

    def __init__(self, session: Session, workers: Workers, banners: Banners) -> None:
        self._session, self._workers, self._banners = session, workers, banners
        self.options = _from_profile(session.profile)

    @property
    def sends(self) -> bool:
        return bool(self.options.notify or self.options.mqtt)

    @property
    def lacks_secrets(self) -> bool:
        return self._session.profile.has_alert_secrets and not has_secrets(self.options)

    @property
    def in_force(self) -> AlertOptions:
        """Once a chosen zone is deleted or renamed, events count anywhere, so none is missed."""
        zones = {zone.name for zone in regions_of(self._session.model.settings, "zone")}
        is_whole = zones.issuperset(self.options.alert_zones)
        return self.options if is_whole else replace(self.options, alert_zones=())

    def check_zones(self) -> None:
        if self.in_force == self.options:
            self._banners.take_down(_ZONES)
        elif _ZONES not in self._banners.subjects:
            self._banners.put_up(_ZONES, _ZONE_IS_GONE, stays=False)

    def recall(self, then: Callable[[], object]) -> None:
        """Fetch the secrets, if there are any. Watching does not wait for them."""

        def take(found: AlertOptions | None) -> None:
            if self._session.is_closed or not self.lacks_secrets:
                return
            if found:
                self.options = replace(self.options, notify=found.notify, mqtt=found.mqtt)
                then()
            elif self._session.is_open:
                self._banners.put_up(_SECRETS, _NOT_RECALLED, stays=True)
            else:  # Only then can a notice be made to stay.
                self._session.opened.connect(lambda: take(None))

        if self.lacks_secrets:
            key = passwords.for_alerts(self._session.profile.key)
            self._workers.start(lambda: self._workers.post(take, _recall(key)))

    def change(self, options: AlertOptions, *, before: AlertOptions) -> dict[str, Any]:
        """Returns the profile's new values. Secrets that came in since `before` are not lost."""
        is_kept = self._session.profile.has_alert_secrets
        is_same = (options.notify, options.mqtt) == (before.notify, before.mqtt)
        if is_same and _SECRETS not in self._banners.subjects:
            options = replace(options, notify=self.options.notify, mqtt=self.options.mqtt)
        else:
            if is_kept or has_secrets(options):
                self._store(options)
            is_kept = has_secrets(options)
            self._banners.take_down(*self._banners.subjects - {CONNECTION})
        self.options = options
        return {name: getattr(options, name) for name in _RULES} | {
            "mqtt": "" if has_secret(options.mqtt) else options.mqtt,
            "has_alert_secrets": is_kept,
        }

    def _store(self, options: AlertOptions) -> None:
        def store() -> None:
            if not has_secrets(options):
                problem = None if passwords.forget(key) else passwords.still_kept(session.name, key)
            else:
                secrets = json.dumps({"notify": options.notify, "mqtt": options.mqtt})
                problem = None if passwords.store(key, secrets) else _NO_KEYRING
            if problem:
                self._workers.post(warn, problem)

        def warn(problem: str) -> None:
            if not session.is_closed:
                session.warned.emit(problem)

        session = self._session
        key = passwords.for_alerts(session.profile.key)
        self._workers.start(store)


def _from_profile(profile: Profile) -> AlertOptions:
    """All but the secrets. A damaged value takes its default, which holds no alert back."""
    options = AlertOptions()
    for name in ("mqtt", *_RULES):
        value, limits = getattr(profile, name), ALERT_RANGES.get(name)
        if not limits or limits[0] <= value <= limits[1]:
            with suppress(ValueError):
                options = replace(options, **{name: value})
    return options


def _recall(key: str) -> AlertOptions | None:
    with suppress(ValueError, TypeError, KeyError):
        secrets = json.loads(passwords.recall(key) or "")
        return AlertOptions(notify=tuple(map(str, secrets["notify"])), mqtt=str(secrets["mqtt"]))
    return None
