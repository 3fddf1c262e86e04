"""Install revprod in a clean environment outside the checkout, and use it: `python -m tests.installed wheel|git`."""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
import venv
import zipfile
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.dashboard.browser import PATIENCE, ROOT, Tab, find_chromium

DESCRIBE = """
import json
from revprod_engine.dashboard.navigation import FOLDER, PAGES
print(json.dumps([str(FOLDER.parent), {name: entry.title for name, entry in PAGES.items()}]))
"""


def output(*command, folder):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def build_wheel(folder):
    """`build` makes the wheel from the sdist, so a file that either lacks is missed."""
    output(sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT, folder=folder)
    wheel = next((folder / "dist").glob("*.whl"))
    with zipfile.ZipFile(wheel) as archive:
        packed = archive.namelist()
    tracked = output("git", "ls-files", "revprod_engine", "pages", "sample_data/*.csv", folder=ROOT).splitlines()
    missing = [name for name in tracked if not any(f"/{each}".endswith(f"/{name}") for each in packed)]
    assert tracked and not missing, f"The wheel lacks {missing}."
    return wheel


def install(source, folder):
    venv.create(folder / "venv", symlinks=True)
    python = folder / "venv" / "bin" / "python"
    output(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", source, folder=folder)
    return python


def check_estimate(revprod, sample, folder):
    """--out also writes the report, whose templates are package data."""
    params = json.loads(output(revprod, "estimate", sample, "--json", "--out", "out", folder=folder))["params"]
    assert math.isclose(sum(params[name] for name in ("materials", "capital", "labor")), 1), params
    assert list((folder / "out").glob("*.html"))
    print(f"revprod estimate {sample.name}: ok")


@contextmanager
def started(command, folder, log):
    """The address that a dashboard prints, as its user would read it."""
    with log.open("w") as file:
        server = subprocess.Popen(command, cwd=folder, stdout=file, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + 2 * PATIENCE
        while not (printed := re.search(r"URL: (http://127\.0\.0\.1:\d+)\s", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, "The dashboard did not start."
            time.sleep(0.2)
        yield printed[1]
        assert "Traceback" not in log.read_text()
    finally:
        server.terminate()
        server.wait(PATIENCE)
        print(log.read_text())


def check_pages(address, titles):
    """Each page by a deep link, as a new visitor."""
    theme = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))["theme"]
    color = f"rgb{tuple(bytes.fromhex(theme['light']['textColor'][1:]))}"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as driver, driver.chromium.launch(executable_path=find_chromium()) as browser:
        tab = Tab(browser.new_context(color_scheme="light"), address)
        for name, title in titles.items():
            tab.visit("" if name == "home" else name)
            expect(tab.page).to_have_title(f"{title} · revprod")
            expect(tab.page.get_by_test_id("stApp")).to_have_css("color", color)
            errors = tab.page.locator("[data-testid=stAlertContentError], [data-testid=stException]")
            assert not errors.count(), f"{name}: {errors.all_inner_texts()}"
            print(f"{title}: ok", flush=True)
        assert not tab.outside, tab.outside


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=["wheel", "git"], help="A wheel of the working tree, or the last commit.")
    source = parser.parse_args().source
    if find_chromium() is None:
        sys.exit("This check opens the pages in a browser. Put Chromium or Chrome on the PATH.")
    os.environ.pop("PYTHONPATH", None)
    os.environ["PYTHONUNBUFFERED"] = "1"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        python = install(build_wheel(folder) if source == "wheel" else f"git+{ROOT.as_uri()}", folder)
        app, titles = json.loads(output(python, "-c", DESCRIBE, folder=folder))
        assert Path(app).is_relative_to(folder), f"The pages come from {app}."
        if source == "wheel":  # it is known to hold every file, so one page shows that they are found
            titles = {"home": titles["home"]}
            os.environ["REVPROD_WARM_UP"] = "0"
        revprod = python.with_name("revprod")
        check_estimate(revprod, Path(app, "sample_data", "copath.csv"), folder)
        with started([revprod, "--no-browser"], folder, folder / "server.log") as address:
            check_pages(address, titles)
    print(f"Installed from {source}, revprod estimates and serves {len(titles)} of its pages.")


if __name__ == "__main__":
    main()
