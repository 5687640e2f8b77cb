"""RR-PCP as a library."""

from rrpcp_core import __version__ as __version__
