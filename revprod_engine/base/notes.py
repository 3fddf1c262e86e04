"""Warnings and remarks that are stored with a result, and the checks of plausibility that all methods share."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args

from revprod_engine.base.errors import RevprodError

Topic = Literal[
    "data",
    "convergence",
    "settings",
    "ranks",
    "elasticities",
    "intensity",
    "markups",
    "demand",
    "trends",
    "welfare",
    "inference",
]
Level = Literal["info", "warning"]
TOPICS: tuple[Topic, ...] = get_args(Topic)
HIGHEST_ELASTICITY = 1.0
PLAUSIBLE_SCALE = (0.7, 1.3)


@dataclass(frozen=True)
class Note:
    """A warning or remark about a result. Programs should identify a note by its `code`.

    Parameters
    ----------
    topic : str
        The part of the results that the note concerns, which determines where the dashboard shows it: "data",
        "convergence", "settings", "ranks", "elasticities", "intensity", "markups", "demand", "trends", "welfare" or
        "inference". Any other topic raises a Python warning. A result that has a warning on "convergence" counts as not
        converged.
    cause : str
        What was found, as a sentence.
    remedy : str
        What to do about it.
    level : {"warning", "info"}
        "warning" means that an estimate may be unreliable. "info" only explains how it was computed or what it means.
    code : str
        A stable name for the kind of note, such as "weak_instruments". Programs should look for the code, since the
        wording of a note may change between releases.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> print(rp.Note("markups", "Half of the markups are below 1.", "Check the units of materials."))
    Half of the markups are below 1. Check the units of materials.
    """

    topic: Topic
    cause: str
    remedy: str
    level: Level = "warning"
    code: str = "other"

    def __post_init__(self) -> None:
        # Not an error, because analyses saved by users' own estimators may hold other topics, and must open.
        if self.topic not in TOPICS:
            warnings.warn(
                f"A note cannot have the topic {self.topic!r}. Use one of: {', '.join(TOPICS)}.", stacklevel=3
            )

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


FootnoteCode = Literal[
    "method",
    "sample",
    "withheld",
    "warning",
    "omitted_groups",
    "omitted_rows",
    "base_categories",
    "doubtful_tfp",
    "markdown",
    "interpretation",
]


class Footnote(str):
    """A note under a table. It is a string with a `code`, which programs should test instead of the wording."""

    code: FootnoteCode

    def __new__(cls, code: FootnoteCode, text: str) -> Self:
        footnote = super().__new__(cls, text)
        footnote.code = code
        return footnote

    def __reduce__(self) -> tuple[Any, ...]:  # pandas copies a table's attrs with almost every operation
        return type(self), (self.code, str(self))


def negative_elasticities(
    values: Mapping[Any, float],
    noun: str = "elasticity",
    remedy: str = "Check its standard error, and compare the estimates of other methods.",
) -> list[Note]:
    """Return a warning that names the inputs with a negative elasticity, if there are any."""
    names = [str(name) for name, value in values.items() if value < 0]
    cause = f"The {noun} of {' and of '.join(names)} is negative."
    return [Note("elasticities", cause, remedy, code="negative_elasticity")] if names else []


def implausible_technology(elasticities: Mapping[Any, float], scale_is_estimated: bool = True) -> list[Note]:
    """Return warnings for implausibly large elasticities and for returns to scale far from 1.

    `elasticities` must include every input. Negative elasticities are checked by `negative_elasticities`.
    """
    notes, scale = [], sum(elasticities.values())
    remedy = "Do not rely on these estimates. Check the columns and their units, and compare other methods."
    # Where the user has assumed increasing returns, one input's elasticity may legitimately exceed 1.
    highest = HIGHEST_ELASTICITY * (1.0 if scale_is_estimated else max(scale, 1.0))
    if large := [f"{name} ({value:.2f})" for name, value in elasticities.items() if value > highest]:
        cause = f"The elasticity of {' and of '.join(large)} is implausibly large."
        notes.append(Note("elasticities", cause, remedy, code="implausible_elasticity"))
    if scale_is_estimated and not PLAUSIBLE_SCALE[0] <= scale <= PLAUSIBLE_SCALE[1]:
        cause = (
            f"Returns to scale of {scale:.2f} are implausible: most industries have between {PLAUSIBLE_SCALE[0]:g} "
            f"and {PLAUSIBLE_SCALE[1]:g}."
        )
        notes.append(Note("elasticities", cause, remedy, code="implausible_returns_to_scale"))
    return notes


def median_markup_notes(median: float) -> list[Note]:
    """Return a warning if the median markup is below 1, which the model rules out."""
    if median >= 1:
        return []
    cause = f"The median markup is {median:.3f}, which is implausible: most firms would be pricing below marginal cost."
    remedy = (
        "Markups are proportional to the assumed returns to scale. Raise that setting, or check the units of materials."
    )
    return [Note("markups", cause, remedy, code="median_markup_below_one")]


def convergence_failures(notes: Iterable[Note]) -> list[Note]:
    """Return the notes that mark a fit as not converged."""
    return [note for note in notes if note.topic == "convergence" and note.level == "warning"]


def why_unconverged(notes: Iterable[Note]) -> str:
    return " ".join(note.cause for note in convergence_failures(notes)) or "The fit did not converge."


def require_convergence(notes: Iterable[Note], converged: bool) -> None:
    """Raise a `RevprodError` if a fit did not converge, so that a bootstrap or Monte Carlo counts it as failed."""
    if not converged:
        raise RevprodError(why_unconverged(notes))
