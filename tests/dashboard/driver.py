"""The dashboard without a browser."""

import re

from streamlit.testing.v1 import AppTest

from revprod_engine.dashboard import ROUTER
from revprod_engine.dashboard.navigation import FOLDER
from revprod_engine.dashboard.widgets.messages import UNEXPECTED
from revprod_engine.dashboard.widgets.text import BREAK


class Visitor:
    """One session. Every step checks that the page neither crashed nor met an unexpected error."""

    def __init__(self):
        self.app = AppTest.from_file(str(ROUTER), default_timeout=120)
        self.unfolded = set()
        self.patient = True  # whether each step waits for its jobs

    @property
    def space(self):
        if "workspace" not in self.app.session_state:
            self.app.run()
        return self.app.session_state["workspace"]

    @property
    def errors(self):
        return [shown(error.value) for error in self.app.error]

    @property
    def warnings(self):
        return " ".join(shown(warning.value) for warning in self.app.warning)

    @property
    def charts(self):
        return len(self.app.get("plotly_chart"))

    def run(self):
        self._run()
        while self.patient and any(map(self.space.jobs.is_pending, self.space.jobs.by_key)):
            for job in self.space.jobs.by_key.values():
                job.wait(120)
            self._run()
        assert not self.app.exception
        assert UNEXPECTED not in self.errors
        return self

    def _run(self):
        for key in self.unfolded:
            self.app.session_state[key] = True
        self.app.run()

    def _find(self, search):
        """What `search` gives first, after opening the page's folds if need be."""
        found = next(search(), None)
        return next(self.unfold() and search()) if found is None else found

    def open(self, page):
        self.app.switch_page(str(FOLDER / f"{page}.py"))
        return self.run()

    def unfold(self, *keys):
        """Open these expanders, or all those that compute their content only when open. They stay open."""
        nodes = (getattr(node, "key", None) or "" for node in self.app.main)
        titles = {key.removesuffix(".title") for key in nodes if key.startswith("fold.")}
        self.unfolded |= {f"fold.{key}" for key in keys} or titles
        return self.run()

    def press(self, label):
        self._find(lambda: (button for button in self.app.button if button.label == label)).click()
        return self.run()

    @property
    def text(self):
        return " ".join(shown(node.value) for node in (*self.app.header, *self.app.markdown, *self.app.caption))

    @property
    def rendered(self):
        """All the Markdown of the page, with its escapes."""
        kinds = ("header", "subheader", "markdown", "caption", "warning", "info", "error", "toast")
        labeled = (*self.app.expander, *self.app.status, *self.app.radio, *self.app.button)
        return " ".join([node.value for kind in kinds for node in self.app.get(kind)] + [n.label for n in labeled])

    def table(self, column):
        def frames():
            every = (table.value for table in (*self.app.table, *self.app.dataframe))
            return (frame for frame in (each.rename(columns=shown) for each in every) if column in frame)

        return self._find(frames)

    @property
    def headline(self):
        return shown(self.app.header[0].value)

    @property
    def notices(self):
        return " ".join(shown(notice.value) for notice in self.app.info)

    def export(self):
        return self.press("Export")

    def control(self, name):
        """The widget whose key ends in `name`."""
        return self._find(lambda: (node for node in self.app._tree if is_control(node, name)))

    def set(self, name, value):
        self.control(name).set_value(value)
        return self.run()

    def enter(self, **values):
        """Set controls of the page as it stands. The next step runs it once for them all."""
        for name, value in values.items():
            self.control(name).set_value(value)
        return self

    def upload(self, frame, name="firms.csv"):
        content = frame if isinstance(frame, bytes) else frame.to_csv(index=False).encode()
        return self.open("data").set("upload", (name, content, "text/csv"))

    def reopen(self, content):
        self.open("data").set("source", "Reopen an analysis")
        return self.set("saved", ("saved.revprod", content, "application/zip"))


def is_control(node, name):
    key = getattr(node, "key", None) or ""
    return f".{key}".endswith(f".{name}") and not key.startswith("fold.")


def shown(markdown):
    """Escaped Markdown as its reader sees it."""
    return re.sub(r"\\(.)", r"\1", markdown.replace(BREAK, ""))
