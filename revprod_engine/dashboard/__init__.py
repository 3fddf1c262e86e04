"""The Streamlit dashboard: its router, each visitor's state, and the widgets that pages share."""

from pathlib import Path

ROUTER = Path(__file__).with_name("router.py")
