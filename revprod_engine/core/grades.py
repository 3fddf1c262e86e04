"""The grades of a verdict. The best is "no objection", because a test that does not reject confirms nothing."""

from collections.abc import Mapping
from typing import Any, NamedTuple

DOUBTFUL, NO_OBJECTION, UNTESTED = "doubtful", "no objection", "untested"


class Remedy(NamedTuple):
    """A change of settings that addresses a rejected test."""

    label: str  # the text of the dashboard's button
    settings: Mapping[str, Any]


def hedged(sentence: str, doubtful: bool) -> str:
    """Return a headline, qualified with "Taken at face value" if the estimate is doubtful."""
    if not doubtful:
        return sentence
    first = sentence[0] if sentence[1].isupper() else sentence[0].lower()  # TFP keeps its capital
    return f"Taken at face value, {first}{sentence[1:]}"
