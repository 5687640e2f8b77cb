"""`python -m rrpcp_app` is the `rrpcp` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
