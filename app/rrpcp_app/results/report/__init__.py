"""`report.html`: one page for a whole run, which needs no server and no network."""

from .page import publish

__all__ = ["publish"]
