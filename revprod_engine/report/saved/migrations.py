"""Codes for the notes in format versions 1 and 2, which saved only a note's wording."""

import re
import tomllib
from dataclasses import replace
from functools import cache
from importlib.resources import files

from revprod_engine.base.notes import Note

_WILDCARDS = {"@": r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""", "#": r"\S+", "*": ".*"}
# A note that repeats another one starts by saying where that one arose.
_INTRODUCTION = re.compile(
    r"In [-\d, ]+: "
    r"|In the estimator that lends the level: "
    r"|The mean stage gives .*, and every quantile inherits its error\. "
    r"|The elasticities are implausible at [^:]*: ",
    re.DOTALL,
)
# One note on the elasticities may join several findings, each of which starts in one of these ways.
_NEXT_FINDING = re.compile(r"(?<=\.) (?=In [-\d, ]+: |The elasticity of |Returns to scale of |Across firms the )")


def with_code(note: Note) -> Note:
    """Return the note with the code that a new fit would give it. A note that no release wrote has the code "other"."""
    cause = _without_introduction(note.cause)
    findings = _NEXT_FINDING.split(cause) if note.topic == "elasticities" else [cause]
    codes = [_code(note.topic, _without_introduction(finding)) for finding in findings]
    # Joined findings take the code of the first implausible estimate, which is more serious than a negative one.
    return replace(note, code=next((code for code in codes if code != "negative_elasticity"), codes[0]))


def _without_introduction(cause: str) -> str:
    found = _INTRODUCTION.match(cause)
    return cause[found.end() :] if found else cause


def _code(topic: str, cause: str) -> str:
    for code, patterns in _wordings().get(topic, {}).items():
        for pattern in patterns:
            if re.fullmatch("".join(_WILDCARDS.get(char, re.escape(char)) for char in pattern), cause, re.DOTALL):
                return code
    return "other"


@cache
def _wordings() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads((files(__package__) / "note_wordings.toml").read_text(encoding="utf-8"))
