"""Addresses with their logins, in the system's keyring. Each call may wait for the user."""

from contextlib import suppress

from rrpcp_app.gui.common import late

_SERVICE = "rrpcp"
# A keyring's backends fail with the errors of whatever they wrap, such as D-Bus's.
_ANY_FAILURE = Exception


def for_alerts(key: str) -> str:
    """Where the addresses of a camera's alerts are kept."""
    return f"{key}-alerts"


def store(key: str, address: str) -> bool:
    """Returns whether there was a keyring that took it."""
    with suppress(_ANY_FAILURE):
        if _is_safe():
            late.keyring.set_password(_SERVICE, key, address)
            return late.keyring.get_password(_SERVICE, key) == address
    return False


def recall(key: str) -> str | None:
    with suppress(_ANY_FAILURE):
        return late.keyring.get_password(_SERVICE, key)
    return None


def forget(key: str) -> bool:
    """Returns false if the keyring may still have it, as when the user leaves it locked."""
    try:
        if late.keyring.get_password(_SERVICE, key) is not None:
            late.keyring.delete_password(_SERVICE, key)
    except _ANY_FAILURE as error:
        return isinstance(error, late.keyring.errors.NoKeyringError)
    return True


def still_kept(name: str, key: str) -> str:
    """What to tell the user when `forget` has failed."""
    return (
        f"The system's keyring is locked or does not answer, so it may still hold the password of "
        f"{name}. Remove it there: it is '{key}' on '{_SERVICE}'."
    )


def _is_safe() -> bool:
    """Backends that write plain files give themselves a priority below 1."""
    backend = late.keyring.get_keyring()
    return bool(getattr(backend, "backends", [backend])[0].priority >= 1)
