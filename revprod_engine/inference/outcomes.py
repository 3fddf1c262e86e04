"""The outcomes of repeated fits, each of which is either a set of statistics or the reason for a failure."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Model

Answer = TypeVar("Answer")


def check_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise RevprodError(
            f"The model cannot be a {type(model).__name__}. Pass a model object, such as RevenueModel()."
        )


def attempt(work: Callable[..., Answer], *arguments: Any) -> Answer | str:
    """Return the result of `work`, or the reason that it failed, so that one bad sample does not stop the rest.

    A bad sample raises a `RevprodError` or a numerical error. Any other exception is a bug, and is not caught.
    """
    try:
        return work(*arguments)
    except RevprodError as error:
        return str(error)
    except (np.linalg.LinAlgError, FloatingPointError) as error:
        return f"{type(error).__name__}: {error}"


def plain_numbers(statistics: pd.Series) -> dict[Any, float]:
    """Return the statistics as Python floats, which are quick to send between processes. Infinities become NaN."""
    return {name: float(value) if np.isfinite(value) else np.nan for name, value in statistics.items()}


def stack(rows: Mapping[int, Mapping[Any, float]], index: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), dtype="int64", name=index), dtype=float)


def separate(outcomes: Sequence[Answer | str], index: str) -> tuple[dict[int, Answer], pd.DataFrame]:
    """Return the successful outcomes keyed by their number, and a table of the failures."""
    failed = [(number, outcome) for number, outcome in enumerate(outcomes) if isinstance(outcome, str)]
    answers = {number: outcome for number, outcome in enumerate(outcomes) if not isinstance(outcome, str)}
    return answers, pd.DataFrame(failed, columns=[index, "reason"]).astype({index: "int64", "reason": str})
