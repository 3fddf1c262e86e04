"""Time each lesson's redraw in Chromium: `python -m benchmarks.lessons`.

The clock runs in the browser, from the release of a key on a slider until the answer and every chart have changed.
Each move is to a new position. Only the assumed returns to scale reuses a fit.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.dashboard.browser import Tab, find_chromium, serve

TARGET = 1.0  # seconds
STARTS = {
    "lesson_revenue": "growth=10&markup=1.1&curvature=0",
    "lesson_shocks": "demand=0.1&tfp=0.04",
    "lesson_scale": "assumed=0.7&true=0.8",
    "lesson_pricing": "markup=1.1&spread=0&materials=0.2",
}
WATCH = """() => {
  const state = () => [
    document.querySelector(".st-key-lesson_answer").textContent,
    ...[...document.querySelectorAll(".js-plotly-plot")].map(chart => String(chart._fullData?.map(line => line.y))),
  ];
  const before = state();
  let start;
  document.addEventListener("keyup", () => { start = performance.now(); }, {once: true, capture: true});
  window.redrawn = new Promise(done => {
    const check = () => state().every((now, place) => now !== before[place] && now !== "undefined")
      ? done((performance.now() - start) / 1000) : requestAnimationFrame(check);
    check();
  });
}"""


def move(tab: Tab, slider: int) -> float:
    tab.page.get_by_role("slider").nth(slider).focus()
    tab.page.evaluate(WATCH)
    tab.page.keyboard.press("ArrowRight")
    seconds = tab.page.evaluate("window.redrawn")
    tab.settle()
    tab.page.wait_for_timeout(300)
    return seconds


def main() -> int:
    if (path := find_chromium()) is None:
        sys.exit("There is no Chromium or Chrome on the PATH.")
    slowest = 0.0
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder) / "log") as address, sync_playwright() as driver:
        tab = Tab(driver.chromium.launch(executable_path=path).new_context(), address)
        for page, start in STARTS.items():
            tab.visit(f"{page}?{start}")
            tab.page.locator(".ytitle").last.wait_for()
            tab.page.wait_for_timeout(1000)
            times = [move(tab, slider) for slider in (0, -1) * 4]
            slowest = max(slowest, *times)
            print(f"{page}: median {statistics.median(times):.2f} s of {len(times)} moves, at most {max(times):.2f}")
    print(f"Target: {TARGET:g} s. Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return int(slowest > TARGET)


if __name__ == "__main__":
    sys.exit(main())
