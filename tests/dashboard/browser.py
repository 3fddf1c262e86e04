"""The dashboard in a real browser."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from revprod_engine.dashboard.navigation import PAGES

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 60  # seconds, on a busy machine
PROSE = """() => [...document.querySelectorAll("[data-testid=stMain] :is(.stMarkdown, .stHeading, .stAlert, .stCode)")]
    .filter(part => part.checkVisibility())
    .filter(part => !part.closest(".st-key-status, details:not([open]), [class*=st-key-cards_]"))
    .flatMap(part => part.innerText.match(/[^\\s]*[A-Za-z]{2}[^\\s]*/g) ?? []).length"""


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def serve(log, warm_up=False, **environment):
    """Run `streamlit run app.py` on a free loopback port, and give its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "streamlit", "run", "app.py", f"--server.port={port}", "--server.headless=true"]
    command += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    environment |= {**os.environ, "REVPROD_WARM_UP": str(int(warm_up))}
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listens(port):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()  # which lets it end the workers that its jobs started
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Tab:
    """One visitor's tab. Requests to anywhere but the dashboard are blocked, and listed in `outside`."""

    def __init__(self, context, address):
        self.address, self.outside = address, []
        self.clicks = 0
        context.set_default_timeout(PATIENCE * 1000)
        context.route(re.compile(f"^(?!{re.escape(address)})"), self._block)  # a function would see every request
        self.page = context.new_page()

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def visit(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.page.get_by_text("Loaded data", exact=True).wait_for(state="attached")
        self.settle()

    def open(self, title):
        """Go to a page by the menu, or by its tab."""
        entry = next(entry for entry in PAGES.values() if entry.title == title)
        if entry.section:
            self._click(self.page.get_by_test_id("stTopNavSection").filter(has_text=entry.section, visible=True))
        menu = self.page.get_by_test_id("stTopNavDropdownLink" if entry.section else "stTopNavLink")
        if not entry.listed:
            menu = self.page.locator(".st-key-tabs")
        self._click(menu.get_by_text(title, exact=True).filter(visible=True).first)
        self.page.wait_for_function("title => document.title.startsWith(title)", arg=title)
        self.settle()

    def _click(self, target):
        self.clicks += 1
        target.click()

    def follow(self, label):
        self._click(self.page.get_by_test_id("stPageLink").filter(has_text=label).first)

    def press(self, label):
        buttons = self.page.get_by_role("button")
        self._click(buttons.filter(has=self.page.get_by_text(label, exact=True), visible=True).last)

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).last
        box.hover()  # scrolling closes an open list, so the page must stop moving before the click
        self.page.wait_for_function("() => document.getAnimations().every(each => !each.effect.target.open)")
        box.hover()
        self._click(box)
        self._click(self.page.get_by_role("option", name=option, exact=True))
        self.settle()

    def in_view(self, label):
        """Whether a button shows with no scrolling, clear of the status bar."""
        button = self.page.get_by_role("button", name=label).first.bounding_box()
        return button["y"] + button["height"] < self.page.locator(".st-key-status").bounding_box()["y"]

    def unfold(self, label):
        titles = self.page.locator("summary, [class*=st-key-fold_] > :first-child button")
        self._click(titles.filter(has_text=label, visible=True).first)

    def bootstrap(self, draws):
        self.unfold("Standard errors")
        self.fill("Draws", draws)
        self.press("Add standard errors")

    @property
    def errors(self):
        return self.page.get_by_test_id("stAlertContentError").all_inner_texts()

    def fill(self, label, value):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).last
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def upload(self, path):
        self.clicks += 1
        self.page.locator("input[type=file]").first.set_input_files(path)

    def see(self, text):
        self.page.get_by_text(text).filter(visible=True).first.wait_for()
        self.settle()

    def settle(self):
        self.page.locator("[data-testid=stApp][data-test-script-state=notRunning]").wait_for()

    def points(self, key):
        """The number of points in the first trace of a chart, once it is drawn."""
        chart = self.page.locator(f".st-key-{key} .js-plotly-plot")
        chart.locator(".xtitle").wait_for()
        count = "key => document.querySelector(`.st-key-${key} .js-plotly-plot`)?._fullData?.[0]?.x?.length"
        return self.page.wait_for_function(count, arg=key).json_value()  # a rerun may replace the chart meanwhile

    def download(self, label):
        """The file that a button saves, under its suggested name."""
        with self.page.expect_download() as started:
            self.press(label)
        path = started.value.path()
        return path.rename(path.with_name(started.value.suggested_filename))

    def export(self, label):
        """A file from the Export dialog, which is closed again."""
        self.press("Export")
        path = self.download(label)
        self.page.get_by_role("dialog").get_by_role("button", name="Close").click()
        self.page.get_by_role("dialog").wait_for(state="detached")
        return path

    def prose(self):
        """The number of words outside controls, charts, tables and folds, and the number of warning boxes."""
        return self.page.evaluate(PROSE), self.page.get_by_test_id("stAlertContentWarning").filter(visible=True).count()
