"""`python -m revprod_engine` is the `revprod` command."""

from revprod_engine.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
