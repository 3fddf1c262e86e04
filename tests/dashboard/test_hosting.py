"""Serving to others. No test here opens a socket: the calls that would are replaced."""

import os
import socket
import sys
from unittest.mock import MagicMock

import pytest
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from revprod_engine.cli import main
from revprod_engine.commands import dashboard


@pytest.fixture
def launch(monkeypatch):
    """Gives the options that `revprod` would start Streamlit with."""
    started = []
    monkeypatch.setattr(socket, "create_server", MagicMock())
    monkeypatch.setattr(os, "chdir", MagicMock())
    monkeypatch.setattr(os, "execv", MagicMock())
    monkeypatch.setattr(dashboard.subprocess, "call", lambda command: started.append(command) or 0)

    def launch(*arguments):
        assert main(arguments) == 0
        assert started[-1][:4] == [sys.executable, "-m", "streamlit", "run"]
        return dict(option.removeprefix("--").split("=") for option in started[-1][5:])

    return launch


def test_only_this_computer_is_served_by_default(launch, capsys):
    assert launch()["server.address"] == "127.0.0.1"
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("host", "printed"), [("0.0.0.0", "127.0.0.1"), ("192.0.2.7", "192.0.2.7"), ("2001:db8::7", "[2001:db8::7]")]
)
def test_serving_to_others_warns_and_gives_streamlit_nothing_to_look_up(launch, capsys, host, printed):
    options = launch("--host", host, "--port", "8600")
    assert (options["server.address"], options["server.port"]) == (host, "8600")
    assert (options["browser.serverAddress"], options["browser.gatherUsageStats"]) == (printed, "false")
    assert "no login" in capsys.readouterr().err


@pytest.mark.parametrize(("host", "word"), [("", "cannot be"), ("my server", "cannot be"), ("192.0.2.7", "listen")])
def test_a_host_that_is_not_ours_is_refused(launch, capsys, host, word):
    socket.create_server.side_effect = OSError
    assert main(["--host", host]) == 2
    assert word in capsys.readouterr().err


def test_an_unknown_origin_is_refused_without_a_look_up(monkeypatch):
    outside = MagicMock()
    monkeypatch.setattr(net_util, "_make_blocking_http_get", outside)
    monkeypatch.setattr(socket, "socket", outside)
    assert not is_url_from_allowed_origins("http://other.example")
    assert is_url_from_allowed_origins("http://127.0.0.1:8501")
    assert not outside.called
