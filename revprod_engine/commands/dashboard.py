"""Open the dashboard."""

import os
import socket
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from revprod_engine.commands.flags import Parser
from revprod_engine.errors import RevprodError

ADDRESS = "127.0.0.1"


def run(parser: Parser, arguments: Sequence[str]) -> int:
    parser.add_argument("--port", type=int, help="The port to listen on. Default: the first free one from 8501.")
    parser.add_argument("--no-browser", action="store_true", help="Print the address without opening a browser.")
    options = parser.parse_args(arguments)
    app = find_app()
    command = [sys.executable, "-m", "streamlit", "run", str(app)]
    command += [f"--server.address={ADDRESS}", "--browser.gatherUsageStats=false", "--server.showEmailPrompt=false"]
    if options.port is not None:
        _check_port(options.port)
        command.append(f"--server.port={options.port}")
    if options.no_browser:
        command.append("--server.headless=true")
    os.chdir(app.parent)  # Streamlit takes its theme from .streamlit/ in the working folder
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that a signal to this process stops the server
    return subprocess.call(command)


def find_app() -> Path:
    """app.py: inside the package when it came from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for app in (package / "_app" / "app.py", package.parent / "app.py"):
        if app.is_file():
            return app
    raise RevprodError(f"The dashboard's app.py is missing from {package}. Install revprod again.")


def _check_port(port: int) -> None:
    if not 1 <= port <= 65535:
        raise RevprodError(f"The port cannot be {port}. Use a number from 1 to 65535.")
    try:
        socket.create_server((ADDRESS, port)).close()
    except OSError:
        raise RevprodError(f"Port {port} is in use or not allowed. Choose another, or leave --port out.") from None
