"""Importing this loads Apprise's services, for the workers that are forked later to share."""

from .notifications import is_notify_address

is_notify_address("json://localhost")  # The first address that Apprise reads loads them all.
