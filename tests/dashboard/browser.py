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
        """Go to a page by the menu."""
        section = next(entry.section for entry in PAGES.values() if entry.title == title)
        if section:
            self.page.get_by_test_id("stTopNavSection").filter(has_text=section, visible=True).click()
        menu = self.page.get_by_test_id("stTopNavDropdownLink" if section else "stTopNavLink")
        menu.get_by_text(title, exact=True).filter(visible=True).first.click()
        self.page.wait_for_function("title => document.title.startsWith(title)", arg=title)
        self.settle()

    def press(self, label):
        self.page.get_by_role("button").filter(has=self.page.get_by_text(label, exact=True), visible=True).first.click()

    def in_view(self, label):
        """Whether a button shows with no scrolling, clear of the status bar."""
        button = self.page.get_by_role("button", name=label).first.bounding_box()
        return button["y"] + button["height"] < self.page.locator(".st-key-status").bounding_box()["y"]

    def unfold(self, label):
        """Open a fold. Like a user, click once more if it stays shut, as it can on a page that is still drawing."""
        title = self.page.locator("summary").filter(has_text=label, visible=True)
        content = title.locator("..").get_by_test_id("stElementContainer").first
        title.click()
        self._wait_until(content.is_visible, time.monotonic() + PATIENCE / 6)
        self.settle()
        if title.locator("..").get_attribute("open") is None:
            title.click()
        content.wait_for()

    def bootstrap(self, draws, workers=1):
        self.unfold("Standard errors, with as many draws")
        self.fill("Draws", draws)
        self.fill("Workers", workers)
        self.press("Bootstrap")

    @property
    def errors(self):
        return self.page.get_by_test_id("stAlertContentError").all_inner_texts()

    def fill(self, label, value):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def upload(self, path):
        self.page.locator("input[type=file]").set_input_files(path)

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
        """The file that a button saves. Streamlit refuses a press that crosses a rerun, so a user presses again."""
        files = []
        self.page.once("download", lambda file: files.append(file))
        refusal = self.page.get_by_test_id("stDownloadButtonError")
        self.press(label)
        deadline = time.monotonic() + PATIENCE
        self._wait_until(lambda: files or refusal.count(), deadline)
        if not files and refusal.count():
            self.settle()
            self.press(label)
            self._wait_until(lambda: files, deadline)
        assert files, f"{label} saved no file: {refusal.all_inner_texts()}"
        return files[0].path()

    def _wait_until(self, condition, deadline):
        """Let the page run until the condition holds or the deadline passes."""
        while not condition() and time.monotonic() < deadline:
            self.page.wait_for_timeout(50)
