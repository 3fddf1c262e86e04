"""Time each lesson's redraw in Chromium: `python -m benchmarks.lessons`.

The clock runs in the browser, from the release of a key on a slider until the answer and every chart have changed.
Each move is to a new position. Only the assumed returns to scale reuses a fit.
"""

import os
import statistics
import sys

from benchmarks.chromium import dashboard, move
from tests.dashboard.browser import Tab

TARGET = 1.0  # seconds
STARTS = {
    "lesson_revenue": "growth=10&markup=1.1&curvature=0",
    "lesson_shocks": "demand=0.1&tfp=0.04",
    "lesson_scale": "assumed=0.7&true=0.8",
    "lesson_pricing": "markup=1.1&spread=0&materials=0.2",
    "lesson_noise": "error=0&lasting=0",
}
STATE = """() => [
  document.querySelector(".st-key-lesson_answer").textContent,
  ...[...document.querySelectorAll(".js-plotly-plot")].map(chart => String(chart._fullData?.map(line => line.y))),
]"""


def main() -> int:
    slowest = 0.0
    with dashboard() as (browser, address):
        tab = Tab(browser.new_context(), address)
        for page, start in STARTS.items():
            tab.visit(f"{page}?{start}")
            tab.page.locator(".ytitle").last.wait_for()
            tab.page.wait_for_timeout(1000)
            times = [move(tab, slider, "ArrowRight", STATE) for slider in (0, -1) * (2 if "noise" in page else 4)]
            slowest = max(slowest, *times)
            print(f"{page}: median {statistics.median(times):.2f} s of {len(times)} moves, at most {max(times):.2f}")
    print(f"Target: {TARGET:g} s. Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return int(slowest > TARGET)


if __name__ == "__main__":
    sys.exit(main())
