"""Escape users' text for widgets that render Markdown."""

import re

from revprod_engine.core.grades import DOUBTFUL

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes emoji, icons, arrows and links after it has undone escapes. An empty span breaks their patterns,
# and leaves no character in text that is copied from the page.
BREAK = ":red[]"
_PATTERNS = re.compile(r"(?<=[:@])(?=\S)|(?<=[-<>~])(?=[-=>])|(?<=www)(?=\.)", re.IGNORECASE)
_CODE = re.compile(r" \((?:\w+=[^ ]|\w+= in |--[a-z]|rp\.)[^()]*\)")


def literal(text: object) -> str:
    """Return Markdown that shows the text as it is, on one line."""
    line = " ".join(str(text).split())
    return BREAK.join(_PUNCTUATION.sub(r"\\\g<0>", part) for part in _PATTERNS.split(line))


def prose(text: object) -> str:
    """Escape text as `literal` does, and drop the parentheses in which a message gives Python or a flag."""
    return literal(_CODE.sub("", str(text)))


def badge(grade: str) -> str:
    """Return Markdown for one of a verdict's grades. None is green, because a test that passes confirms nothing."""
    color = "orange" if grade == DOUBTFUL else "gray"
    return f":{color}-badge[{grade.capitalize()}]"
