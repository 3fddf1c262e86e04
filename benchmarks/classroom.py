"""Thirty visitors who open a page at the same moment: `python -m benchmarks.classroom [PAGE ...] [--cold]`.

Each visitor is a new session on a WebSocket to a server on loopback, with no browser. The clock runs from its request
until the server has sent the whole page. In a lesson, each asks for other settings. The server has first had the time
to warm up, unless --cold is given.
"""

import argparse
import asyncio
import itertools
import os
import statistics
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from urllib.parse import urlencode

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from revprod_engine.dashboard.navigation import PAGES
from tests.dashboard.browser import serve

VISITORS, TARGET = 30, 3.0


async def visit(address: str, page: str, query: str) -> float:
    request = BackMsg()
    request.rerun_script.page_name, request.rerun_script.query_string = page.removeprefix("home"), query
    start = time.perf_counter()
    async with connect(
        f"ws{address[4:]}/_stcore/stream", subprotocols=["streamlit"], max_size=None, proxy=None
    ) as line:
        await line.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(await line.recv())
            element = message.delta.new_element
            if element.HasField("exception") or (element.HasField("alert") and element.alert.format == 1):
                raise RuntimeError(f"{page} shows an error: {element}")
            if message.HasField("script_finished") and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                return time.perf_counter() - start


def queries(page: str) -> list[str]:
    if not page.startswith("lesson_"):
        return [""] * VISITORS
    dials = import_module(f"revprod_engine.lessons.{page.removeprefix('lesson_')}").DIALS
    every = list(itertools.product(*(dial.positions for dial in dials.values())))
    spread = itertools.cycle(every[:: max(len(every) // VISITORS, 1)])
    return [urlencode(dict(zip(dials, next(spread), strict=True))) for _ in range(VISITORS)]


async def together(address: str, page: str) -> list[float]:
    return await asyncio.gather(*(visit(address, page, query) for query in queries(page)))


def wait_until_idle() -> float:
    start, servers = time.perf_counter(), psutil.Process().children()
    while max(server.cpu_percent(2) for server in servers) > 5:
        pass
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", help="All by default.")
    parser.add_argument("--cold", action="store_true")
    options, slowest = parser.parse_args(), 0.0
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder) / "log", warm_up=True) as address:
        if not options.cold:
            print(f"Warm-up: {wait_until_idle():.0f} s")
        for page in options.pages or PAGES:
            times = asyncio.run(together(address, page))
            slowest = max(slowest, *times)
            print(f"{page:<15} median {statistics.median(times):.1f} s, slowest {max(times):.1f} s", flush=True)
    print(f"Target: {TARGET:g} s. Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return int(slowest > TARGET)


if __name__ == "__main__":
    sys.exit(main())
