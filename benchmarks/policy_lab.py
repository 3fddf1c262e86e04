"""Time the policy lab's redraw at 600 firms in Chromium: `python -m benchmarks.policy_lab`.

The clock runs in the browser, from the release of a key on a slider until the headline and both charts have changed.
"""

import os
import statistics
import sys

from benchmarks.chromium import dashboard, move
from tests.dashboard.browser import Tab

TARGET = 0.3  # seconds
MOVES = 20
STATE = """() => [
  document.querySelector("h2").textContent,
  ...[...document.querySelectorAll(".js-plotly-plot")].map(chart => String(chart._fullData?.[0].y[0])),
]"""


def main() -> int:
    with dashboard() as (browser, address):
        tab = Tab(browser.new_context(viewport={"width": 1280, "height": 900}), address)
        tab.visit("policy")
        firms = tab.points("policy_firms")
        times = [move(tab, 0, "ArrowLeft", STATE) for _ in range(MOVES + 1)][1:]
    median = statistics.median(times)
    print(f"Redraw at {firms} firms: median {median:.2f} s of {MOVES} moves ({min(times):.2f}–{max(times):.2f})")
    print(f"Target: {TARGET:g} s. Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return int(median > TARGET)


if __name__ == "__main__":
    sys.exit(main())
