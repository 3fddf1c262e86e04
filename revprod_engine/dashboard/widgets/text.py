"""Users' text in widgets that render Markdown."""

import re

from revprod_engine.core.grades import DOUBTFUL, NO_OBJECTION

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes emoji, icons, arrows and links after it has undone escapes. An empty span breaks their patterns,
# and leaves no character in text that is copied from the page.
BREAK = ":red[]"
_PATTERNS = re.compile(r"(?<=[:@])(?=\S)|(?<=[-<>~])(?=[-=>])|(?<=www)(?=\.)", re.IGNORECASE)


def literal(text: object) -> str:
    """Markdown that shows the text as it is, on one line."""
    line = " ".join(str(text).split())
    return BREAK.join(_PUNCTUATION.sub(r"\\\g<0>", part) for part in _PATTERNS.split(line))


def capital(text: str) -> str:
    """A title that starts a line. Its other letters stay as they are."""
    return text[:1].upper() + text[1:]


def badge(grade: str) -> str:
    """Markdown for one of a verdict's grades."""
    colour = {DOUBTFUL: "orange", NO_OBJECTION: "green"}.get(grade, "gray")
    return f":{colour}-badge[{grade.capitalize()}]"
