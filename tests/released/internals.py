"""All that these tests know of how the command line and the dashboard are built. It may follow the code."""

import argparse
from contextlib import suppress
from unittest import mock

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from revprod_engine.cli import main
from revprod_engine.dashboard import ROUTER
from tests.released.frozen import ROOT


def help_entries(command):
    """The argparse actions that a command's --help lists."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown, suppress(SystemExit):
        main([*command, "--help"])
    return [action for action in shown.call_args.args[0]._actions if action.help != argparse.SUPPRESS]


def open_dashboard(route=None):
    """A new visitor's session, at the home page or at another URL path."""
    # AppTest searches every installed package for custom components, which is slow, and the dashboard has none.
    with mock.patch.object(BidiComponentManager, "discover_and_register_components", create=True):
        app = AppTest.from_file(str(ROUTER), default_timeout=120).run()
        return app.switch_page(str(ROOT / "pages" / f"{route}.py")).run() if route else app
