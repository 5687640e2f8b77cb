"""The version of RR-PCP. The packages' metadata and `rrpcp --version` read it from here."""

__version__ = "0.2.0"
