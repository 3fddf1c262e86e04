"""Time the policy lab's redraw at 600 firms in Chromium: `python -m benchmarks.policy_lab`.

The clock runs in the browser, from the release of a key on a slider until the headline and both charts have changed.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "dashboard"))
from browser import Tab, find_chromium, serve

TARGET = 0.3  # seconds
MOVES = 20
WATCH = """() => {
  const state = () => [
    document.querySelector("h2").textContent,
    ...[...document.querySelectorAll(".js-plotly-plot")].map(chart => String(chart._fullData?.[0].y[0])),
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


def move(tab: Tab) -> float:
    tab.page.get_by_role("slider").first.focus()
    tab.page.evaluate(WATCH)
    tab.page.keyboard.press("ArrowLeft")
    seconds = tab.page.evaluate("window.redrawn")
    tab.settle()
    tab.page.wait_for_timeout(300)
    return seconds


def main() -> int:
    if (path := find_chromium()) is None:
        sys.exit("There is no Chromium or Chrome on the PATH.")
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder) / "log") as address, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path)
        tab = Tab(browser.new_context(viewport={"width": 1280, "height": 900}), address)
        tab.visit("policy")
        firms = tab.points("policy_firms")
        times = [move(tab) for _ in range(MOVES + 1)][1:]
    median = statistics.median(times)
    print(f"Redraw at {firms} firms: median {median:.2f} s of {MOVES} moves ({min(times):.2f}–{max(times):.2f})")
    print(f"Target: {TARGET:g} s. Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return int(median > TARGET)


if __name__ == "__main__":
    sys.exit(main())
