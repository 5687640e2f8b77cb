"""`report.html`: one page for a whole run, which needs no server and no network."""

from .page import write_report

__all__ = ["write_report"]
