"""Addresses with their logins, in the system's keyring. Each call may wait for the user."""

from contextlib import suppress

_SERVICE = "rrpcp"
# A keyring's backends fail with the errors of whatever they wrap, such as D-Bus's.
_ANY_FAILURE = Exception


def store(key: str, address: str) -> bool:
    """Returns whether there was a keyring that took it."""
    import keyring

    with suppress(_ANY_FAILURE):
        if _is_safe():
            keyring.set_password(_SERVICE, key, address)
            return keyring.get_password(_SERVICE, key) == address
    return False


def recall(key: str) -> str | None:
    import keyring

    with suppress(_ANY_FAILURE):
        return keyring.get_password(_SERVICE, key)
    return None


def forget(key: str) -> None:
    import keyring

    with suppress(_ANY_FAILURE):
        keyring.delete_password(_SERVICE, key)


def _is_safe() -> bool:
    """Backends that write plain files give themselves a priority below 1."""
    import keyring

    backend = keyring.get_keyring()
    return bool(getattr(backend, "backends", [backend])[0].priority >= 1)
