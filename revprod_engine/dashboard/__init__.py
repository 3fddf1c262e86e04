"""The Streamlit dashboard: its router, each visitor's state, and the widgets that pages share."""

from pathlib import Path

from streamlit import net_util

ROUTER = Path(__file__).with_name("router.py")


def _no_address() -> None:
    """Stands in for Streamlit's look-ups of this computer's addresses."""


# A connection from an unknown origin makes Streamlit ask an outside service for its public address, and the only
# option that stops it also turns the check of origins off. With no address to match, such a connection is refused.
vars(net_util).update(get_external_ip=_no_address, get_internal_ip=_no_address)
