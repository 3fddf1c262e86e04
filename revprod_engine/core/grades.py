"""The grades of a verdict. A test that passes confirms nothing, so the best is "no objection"."""

from collections.abc import Mapping
from typing import Any, NamedTuple

DOUBTFUL, NO_OBJECTION, UNTESTED = "doubtful", "no objection", "untested"


class Remedy(NamedTuple):
    """A change of settings that a rejected test calls for."""

    label: str  # of its button
    settings: Mapping[str, Any]


def hedged(sentence: str, doubtful: bool) -> str:
    """A headline, which is never confident about a doubtful figure."""
    if not doubtful:
        return sentence
    first = sentence[0] if sentence[1].isupper() else sentence[0].lower()  # TFP keeps its capital
    return f"Taken at face value, {first}{sentence[1:]}"
