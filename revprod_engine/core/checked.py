"""Results that run specification tests, and grade each kind of estimate by the outcomes of those tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import p_value_words
from revprod_engine.core.estimator import Result
from revprod_engine.core.grades import DOUBTFUL, NO_OBJECTION, UNTESTED, Remedy
from revprod_engine.panel.influence import OUTLIER_CODES, OUTLYING_MARKUPS
from revprod_engine.panel.year_to_date import SOME_YEAR_TO_DATE, YEAR_TO_DATE

LEVEL = 0.01  # the significance level of every test that has a p-value
SOUND = "sound_fit"
FAULTS_IN_DATA = (*OUTLIER_CODES, YEAR_TO_DATE, SOME_YEAR_TO_DATE)  # data warnings that make a fit doubtful


class Kind(NamedTuple):
    """A kind of estimate that the verdict grades, such as the elasticities or firms' TFP."""

    title: str
    untested: str = ""  # if no test can support this kind of estimate, the reason
    doubt: Note | None = None  # if it is doubtful whatever the tests find, the reason


@dataclass(frozen=True)
class Check:
    """The outcome of one specification test on one fit."""

    question: str  # a question whose answer is yes if the model is correct
    figures: tuple[str, ...]  # the kinds of estimate that a rejection makes doubtful
    statistic: float  # NaN if the test could not be run
    limit: float  # the threshold of a rule of thumb; NaN if the p-value alone decides
    finding: str  # a sentence that reports the statistic or, if there is none, a phrase for what the test needs
    warning: Note | None = None  # if the test rejects, the cause and the remedy
    remedy: Remedy | None = None
    p_value: float = np.nan
    correlation: float = np.nan  # the size of the violation as a partial correlation, if the test has one

    @property
    def rejected(self) -> bool:
        return self.warning is not None

    @property
    def meaning(self) -> str:
        if self.warning is not None:
            return self.warning.cause
        return f"Not computed: the test needs {self.finding}." if np.isnan(self.statistic) else self.finding

    @classmethod
    def lacking(
        cls,
        question: str,
        figures: tuple[str, ...],
        needs: str = "the model to be re-estimated with this version of revprod",
    ) -> Self:
        """Return a test that could not be computed. `needs` completes the sentence "The test needs ..."."""
        return cls(question, figures, np.nan, np.nan, needs)


class CheckedResult(Result):
    """A result with specification tests. A subclass defines its `_kinds` of estimate and its `_tests`."""

    def _kinds(self) -> Mapping[str, Kind]:
        raise NotImplementedError

    def _tests(self) -> dict[str, Check]:
        raise NotImplementedError

    def _flaws(self) -> list[tuple[Note, tuple[str, ...]]]:
        """Return the warnings that invalidate estimates whatever the tests find, each with the kinds it affects."""
        stated = {"no_labor", *(check.warning.code for check in self._tests().values() if check.warning)}
        warnings = [note for note in self.notes if note.level == "warning" and note.code not in stated]
        flaws = [note for note in warnings if note.code in FAULTS_IN_DATA]
        flaws += [note for topic in ("convergence", "elasticities") for note in warnings if note.topic == topic]
        flaws += [note for note in warnings if note.code == "median_markup_below_one"]
        return self._with_reach(flaws)

    def _with_reach(self, flaws: list[Note]) -> list[tuple[Note, tuple[str, ...]]]:
        """Pair each flaw with the kinds of estimate that it affects. Flaws that affect more kinds come first."""
        every = tuple(self._kinds())
        levels = tuple(kind for kind in every if kind in ("markup_level", "welfare"))
        reached = [(note, levels if note.code == OUTLYING_MARKUPS else every) for note in flaws]
        return sorted(reached, key=lambda flaw: -len(flaw[1]))

    def _next_step(self, figure: str, warning: Note) -> str:
        """Return the advice on one kind of estimate after a test has rejected with this warning."""
        return warning.remedy

    def _remedy_for_flaws(self) -> Remedy | None:
        """Return the settings to try after a fit that is implausible or did not converge."""
        return None

    def _with_warnings(self) -> Self:
        """Return the result with a note for each test that rejects. A model's `fit` calls this last."""
        warnings = [check.warning for check in self._tests().values() if check.warning is not None]
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *warnings))))

    @cached_property
    def _checks(self) -> dict[str, Check]:
        """All the tests, preceded by a check of convergence and plausibility."""
        flaws = self._flaws()
        sound = Check(
            "Did the fit converge to one plausible solution?",
            tuple(figure for figure in self._kinds() if not flaws or any(figure in reach for _, reach in flaws)),
            len(flaws),
            1,
            "Every solver converged, and no estimate is implausible.",
            flaws[0][0] if flaws else None,
            self._remedy_for_flaws() if flaws and flaws[0][0].code not in FAULTS_IN_DATA else None,
        )
        return {SOUND: sound} | self._tests()

    def checks(self) -> pd.DataFrame:
        """Return the specification tests of the estimator's assumptions. The model is not re-estimated.

        Returns
        -------
        pandas.DataFrame
            A row for each test. `question` says what is tested, `rejected` whether the test rejects, and `meaning` what
            the outcome implies. A formal test has a `p_value`, and rejects at the 1% level. A rule of thumb compares
            its `statistic` with a `limit`. Some tests report the size of the violation as a partial `correlation`. A
            test that could not be computed has no statistic, and `meaning` says what it needs. The first row,
            "sound_fit", counts the warnings about convergence, implausible estimates and serious problems in the data.
        """
        columns = ["p_value", "rejected", "statistic", "limit", "correlation", "question", "meaning"]
        rows = {name: [getattr(check, column) for column in columns] for name, check in self._checks.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("check")

    def verdict(self) -> pd.DataFrame:
        """Grade each kind of estimate by the `checks`, with the `reason` and the recommended `next_step`.

        The `grade` is "no objection", "doubtful" or "untested". "No objection" means that no relevant test rejects. It
        does not confirm the estimate, because some violations of the assumptions cannot be detected by any test.
        """
        rows = {name: self._graded(name, self._checks) for name in self._kinds()}
        columns = ["grade", "reason", "next_step"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("figure")

    def _test_rows(self) -> list[tuple[str, str]]:
        rows = []
        for check in self._checks.values():
            p_value = "" if np.isnan(check.p_value) else f" The p-value is {p_value_words(check.p_value)}."
            rows.append((check.question, f"{'No. ' if check.rejected else ''}{check.meaning}{p_value}"))
        return rows

    def _titled_verdict(self) -> pd.DataFrame:
        return self.verdict().assign(title=[kind.title for kind in self._kinds().values()])

    def _graded(self, figure: str, checks: Mapping[str, Check]) -> tuple[str, str, str]:
        """Return the grade, reason and next step for one kind of estimate. The strongest rejection gives the reason."""
        tests = [check for name, check in checks.items() if name != SOUND and figure in check.figures]
        run = sum(not np.isnan(check.statistic) for check in tests)
        strongest_first = sorted(tests, key=lambda check: np.nan_to_num(check.p_value))
        warnings = [check.warning for check in strongest_first if check.warning is not None]
        if (sound := checks.get(SOUND)) and sound.warning and figure in sound.figures:
            # A rejected test may explain why the fit is implausible, so its advice is given too.
            flaw = next(note for note, reach in self._flaws() if figure in reach)
            steps = [flaw.remedy, *(self._next_step(figure, warning) for warning in warnings[:1])]
            return DOUBTFUL, flaw.cause, " ".join(dict.fromkeys(steps))
        if warnings:
            more = f" {len(warnings)} of the {run} relevant tests reject." if len(warnings) > 1 else ""
            return DOUBTFUL, warnings[0].cause + more, self._next_step(figure, warnings[0])
        if doubt := self._kinds()[figure].doubt:
            return DOUBTFUL, doubt.cause, doubt.remedy
        if (untested := self._kinds()[figure].untested) or not run:
            lacking = tests[0].meaning if tests else "No specification test applies to these estimates."
            return UNTESTED, untested or lacking, "Compare the estimates of other methods."
        reason = "The relevant test does not reject." if run == 1 else f"None of the {run} relevant tests rejects."
        return NO_OBJECTION, reason, ""

    def remedies(self) -> dict[str, dict[str, Any]]:
        """Return the settings that address each rejected test, where any do. Pass them to `model.replace`."""
        return {name: dict(remedy.settings) for name, remedy in self._remedies().items()}

    def _remedies(self) -> dict[str, Remedy]:
        return {name: check.remedy for name, check in self._checks.items() if check.rejected and check.remedy}

    def exports(self) -> dict[str, pd.DataFrame]:
        return super().exports() | {"verdict": self.verdict().reset_index(), "checks": self.checks().reset_index()}
