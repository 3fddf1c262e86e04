"""Users' text in widgets that render Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes emoji, icons, arrows and links after it has undone escapes. An invisible joiner breaks their patterns.
_PATTERNS = re.compile(r":(?=\S)|[-<>~](?=[-=>])|@|www(?=\.)", re.IGNORECASE)


def literal(text: object) -> str:
    """Markdown that shows the text as it is, on one line."""
    line = " ".join(str(text).split())
    return _PUNCTUATION.sub(r"\\\g<0>", _PATTERNS.sub("\\g<0>\u2060", line))


def capital(text: str) -> str:
    """A title that starts a line. Its other letters stay as they are."""
    return text[:1].upper() + text[1:]
