"""Open the dashboard."""

import ipaddress
import os
import socket
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from revprod_engine.base.errors import RevprodError
from revprod_engine.commands.flags import Parser

ADDRESS = "127.0.0.1"
Address = ipaddress.IPv4Address | ipaddress.IPv6Address
WARNING = (
    "revprod: warning: serving to other computers on {}. There is no login and no encryption: anyone who can reach "
    "this address can use the dashboard, and uploads cross the network unencrypted. Use it on a network that you "
    "trust, or behind a proxy with HTTPS and a login."
)


def run(parser: Parser, arguments: Sequence[str]) -> int:
    parser.add_argument("--port", type=int, help="The port to listen on. Default: the first free one from 8501.")
    parser.add_argument("--no-browser", action="store_true", help="Print the address without opening a browser.")
    parser.add_argument(
        "--host",
        default=ADDRESS,
        metavar="ADDRESS",
        help="Let other computers connect: give one of this computer's IP addresses, or 0.0.0.0 for all of them. "
        f"There is no login. Default: {ADDRESS}, which only this computer can reach.",
    )
    parser.add_argument(
        "--max-jobs",
        type=int,
        metavar="N",
        help=(
            "The maximum number of long jobs, such as bootstraps, that can run at once across all visitors. "
            "Default: no limit."
        ),
    )
    parser.add_argument(
        "--max-memory",
        type=float,
        metavar="GB",
        help=(
            "Refuse new files and long jobs that would raise the server's memory use above this many gigabytes. "
            "Default: no limit."
        ),
    )
    options = parser.parse_args(arguments)
    for flag, value in {"max-jobs": options.max_jobs, "max-memory": options.max_memory}.items():
        if value is not None:
            if not value > 0:
                raise RevprodError(f"--{flag} cannot be {value:g}. Use a number above 0, or leave it out.")
            os.environ[f"REVPROD_{flag.upper().replace('-', '_')}"] = str(value)  # which dashboard/capacity.py reads
    host, app = _address(options.host), find_app()
    _check_free(host, options.port)
    if not host.is_loopback:
        print(WARNING.format(host), file=sys.stderr, flush=True)
    command = _command(app, host, options.port, headless=options.no_browser or not host.is_loopback)
    os.chdir(app.parent)  # Streamlit takes its theme from .streamlit/ in the working folder
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that a signal to this process stops the server
    return subprocess.call(command)


def find_app() -> Path:
    """Return the path of app.py, which is inside the package in a wheel and beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for app in (package / "_app" / "app.py", package.parent / "app.py"):
        if app.is_file():
            return app
    raise RevprodError(f"The dashboard's app.py is missing from {package}. Install revprod again.")


def _command(app: Path, host: Address, port: int | None, headless: bool) -> list[str]:
    # Unless it is told which address to print, Streamlit asks an outside service for its public one.
    printed = ADDRESS if host.is_unspecified else f"[{host}]" if host.version == 6 else str(host)
    command = [sys.executable, "-m", "streamlit", "run", str(app)]
    command += [f"--server.address={host}", f"--browser.serverAddress={printed}"]
    command += ["--browser.gatherUsageStats=false", "--server.showEmailPrompt=false"]
    command += [] if port is None else [f"--server.port={port}"]
    command += ["--server.headless=true"] if headless else []
    return command


def _address(text: str) -> Address:
    try:
        return ipaddress.ip_address(ADDRESS if text == "localhost" else text)
    except ValueError:
        raise RevprodError(
            f"The host cannot be {text!r}. Use one of this computer's IP addresses, or 0.0.0.0 for all of them."
        ) from None


def _check_free(host: Address, port: int | None) -> None:
    if port is not None and not 1 <= port <= 65535:
        raise RevprodError(f"The port cannot be {port}. Use a number from 1 to 65535.")
    family = socket.AF_INET6 if host.version == 6 else socket.AF_INET
    problems = {0: f"This computer cannot listen on {host}. Use one of its own addresses, or leave --host out."}
    if port is not None:
        problems[port] = f"Port {port} is in use or not allowed. Choose another, or leave --port out."
    for number, problem in problems.items():
        try:
            socket.create_server((str(host), number), family=family).close()
        except OSError:
            raise RevprodError(problem) from None
