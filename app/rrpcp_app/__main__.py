"""`python -m rrpcp_app` is the `rrpcp` command."""

from rrpcp_app.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
