import shutil

import pytest

import revprod_engine as rp
from tests.dashboard.browser import Tab, serve
from tests.dashboard.driver import Visitor


@pytest.fixture
def visitor():
    return Visitor()


@pytest.fixture(scope="session")
def firm_file():
    """A user's file, in levels. Tests change copies of it."""
    return rp.simulate("copath", firms=250, seed=3).table


@pytest.fixture(scope="session")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no Chromium or Chrome on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def address(chromium, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("dashboard") / "server.log") as address:
        yield address


@pytest.fixture
def tab(chromium, address):
    """A new visitor in Chromium. The test fails if the page asks for anything from another host."""
    with chromium.new_context(viewport={"width": 1280, "height": 900}) as context:
        tab = Tab(context, address)
        yield tab
    assert tab.outside == []
