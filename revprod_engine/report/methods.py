"""A paragraph on methods for a paper, written from a fit's settings, sample and specification tests."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.core.estimator import Result
from revprod_engine.core.grades import DOUBTFUL, NO_OBJECTION, UNTESTED
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.report import report_on
from revprod_engine.core.robustness.alternatives import QUANTITIES
from revprod_engine.core.robustness.result import AnyRobustness, GroupRobustness, Robustness
from revprod_engine.core.windows import Windows
from revprod_engine.panel.inventory import capital_rule

REFERENCES = {
    "Ackerberg, Caves and Frazer (2015)": (
        "Identification properties of recent production function estimators. Econometrica."
    ),
    "Arellano and Bond (1991)": (
        "Some tests of specification for panel data: Monte Carlo evidence and an application to employment equations. "
        "Review of Economic Studies."
    ),
    "Arellano and Bonhomme (2016)": (
        "Nonlinear panel data estimation via quantile regressions. The Econometrics Journal."
    ),
    "Blundell and Bond (1998)": (
        "Initial conditions and moment restrictions in dynamic panel data models. Journal of Econometrics."
    ),
    "Blundell and Bond (2000)": (
        "GMM estimation with persistent panel data: an application to production functions. Econometric Reviews."
    ),
    "Bond, Hashemi, Kaplan and Zoch (2021)": (
        "Some unpleasant markup arithmetic: production function elasticities and their estimation from production "
        "data. Journal of Monetary Economics."
    ),
    "Chow, Kasahara and Sugita (2026)": (
        "Identification and estimation of production function and consumer demand function under monopolistic "
        "competition from revenue data. arXiv:2603.01492."
    ),
    "De Loecker (2013)": "Detecting learning by exporting. American Economic Journal: Microeconomics.",
    "De Loecker and Warzynski (2012)": "Markups and firm-level export status. American Economic Review.",
    "Doraszelski and Jaumandreu (2018)": "Measuring the bias of technological change. Journal of Political Economy.",
    "Doty and Song (2021)": "Estimating quantile production functions: a control function approach. Working paper.",
    "Gandhi, Navarro and Rivers (2020)": (
        "On the identification of gross output production functions. Journal of Political Economy."
    ),
    "Levinsohn and Petrin (2003)": (
        "Estimating production functions using inputs to control for unobservables. Review of Economic Studies."
    ),
    "Matsuyama and Ushchev (2020)": "Constant pass-through. CEPR Discussion Paper 15475.",
    "Newey and West (1987)": (
        "A simple, positive semi-definite, heteroskedasticity and autocorrelation consistent covariance matrix. "
        "Econometrica."
    ),
    "Olley and Pakes (1996)": (
        "The dynamics of productivity in the telecommunications equipment industry. Econometrica."
    ),
    "Roodman (2009)": "A note on the theme of too many instruments. Oxford Bulletin of Economics and Statistics.",
    "Sanderson and Windmeijer (2016)": (
        "A weak instrument F-test in linear IV models with multiple endogenous variables. Journal of Econometrics."
    ),
    "Stock and Wright (2000)": "GMM with weak identification. Econometrica.",
    "Windmeijer (2005)": (
        "A finite sample correction for the variance of linear efficient two-step GMM estimators. "
        "Journal of Econometrics."
    ),
    "Wooldridge (2009)": (
        "On estimating firm-level production functions using proxy variables to control for unobservables. "
        "Economics Letters."
    ),
}


@dataclass(frozen=True, repr=False)
class MethodsParagraph:
    """A draft of a paper's section on methods. `methods_paragraph` makes one; print it to read it.

    Attributes
    ----------
    text : str
        The paragraph, on one line.
    references : tuple of str
        The works that it cites, in alphabetical order.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.ProxyModel(method="op").fit(rp.simulate("value-added", seed=1).panel)
    >>> rp.methods_paragraph(result).references[-1][:22]
    'Olley and Pakes (1996)'
    """

    text: str
    references: tuple[str, ...]

    def __repr__(self) -> str:
        listed = [textwrap.fill(each, 88, subsequent_indent="    ") for each in self.references]
        return "\n".join([textwrap.fill(self.text, 88), *[""] * bool(listed), *listed])


def methods_paragraph(result: Result | GroupResults, robustness: AnyRobustness | None = None) -> MethodsParagraph:
    """Describe an estimate for a paper: the method and its settings, the sample, the inference, the tests and ranges.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit`, `by_group` or `by_window` returned.
    robustness : Robustness or GroupRobustness, optional
        The ranges to state, from `robustness`. By default they are computed here if that is quick.

    Returns
    -------
    MethodsParagraph
        A draft to edit, with its references. The HTML report has the same.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("gross-output", seed=1).panel)
    >>> "least squares" in rp.methods_paragraph(result).text
    True
    """
    fits = list(result.values()) if isinstance(result, GroupResults) else [result]
    if not fits or not isinstance(fits[0], Result):
        raise RevprodError("A methods paragraph needs an estimate. Give what model.fit or by_group returns.")
    report = report_on(fits[0])
    robust = robustness or result._quick_robustness()
    if isinstance(result, GroupResults):
        tests = _group_ranges(robust) if isinstance(robust, GroupRobustness) else _verdicts(result)
        sentences = [*report.method(), *_groups(result), *_inference(fits), *tests]
    else:
        tests = _ranges(result, robust) if isinstance(robust, Robustness) else _verdict(result)
        sentences = [*report.method(), *_sample(result), *report.choices(), *_inference(fits), *tests]
    if rule := capital_rule(result.panel):
        sentences.insert(len(report.method()), f"Capital is {rule}")
    text = " ".join(sentences)
    return MethodsParagraph(text, tuple(f"{cited}. {work}" for cited, work in REFERENCES.items() if cited in text))


def _sample(result: Result) -> Iterator[str]:
    firms, years = result.firms["firm"].nunique(), result.firms["year"]
    if not result.panel.has("year") and firms == result.n:
        yield f"The estimates are for a cross-section of {firms:,} firms."
    elif firms == 1:
        yield f"The estimates are for a single series of {result.n:,} periods, from {years.min()} to {years.max()}."
    elif years.min() == years.max():
        yield f"The estimates are for {firms:,} firms in year {years.max()}."
    else:
        yield f"The estimates cover {result.n:,} firm-years of {firms:,} firms, from {years.min()} to {years.max()}."
    if rules := [f"{rule} ({rows:,})" for rule, rows in result.dropped.to_numpy()]:
        yield (
            f"We exclude observations for {'this reason' if len(rules) == 1 else 'these reasons'}: {'; '.join(rules)}."
        )
    if not result.converged:
        yield "The fit did not converge, so its estimates are not reliable."


def _groups(groups: GroupResults) -> Iterator[str]:
    kind = groups.noun
    if isinstance(groups, Windows):
        kind = f"{'industry and ' if groups.by_industry else ''}rolling window of {groups.years} years"
    yield (
        f"We estimate the model separately for each {kind}, which gives {len(groups):,} fits from a panel of "
        f"{groups.panel.n_firms:,} firms."
    )
    if groups.skipped:
        yield f"Another {len(groups.skipped):,} could not be estimated."
    if failed := sum(not each.converged for each in groups.values()):
        yield f"Of the fits, {failed:,} did not converge."


def _inference(fits: Sequence[Result]) -> Iterator[str]:
    boots = [each.bootstrap for each in fits if each.bootstrap is not None]
    analytic = [errors for each in fits if (errors := each._analytic_errors_in_use()) is not None]
    if kinds := list(dict.fromkeys(errors.kind for errors in analytic)):
        yield f"Standard errors are {', or '.join(kinds)}{', depending on the fit' if len(kinds) > 1 else ''}."
    if not boots:
        if not kinds:
            yield "No standard errors were computed."
        return
    failed = sum(len(each.failures) for each in boots)
    lost = f"; {failed:,} failed{' in all' if len(boots) > 1 else ''}, and are excluded" if failed else ""
    yield f"Standard errors and percentile intervals come from {boots[0].reps:,} {report_on(fits[0]).draws()}{lost}."
    if any(each._robust_intervals() is not None for each in fits):
        yield "Where the instruments are weak, we report the 95% confidence set of Stock and Wright (2000) instead."


def _ranges(result: Result, robust: Robustness) -> Iterator[str]:
    words = robust._words
    if robust._evidence.failure is not None:
        yield f"These estimates should not be reported. {robust._evidence.failure.cause}"
        return
    yield from dict.fromkeys(report_on(result).objections())
    yield from (words.tests(), *words.alternatives(), *words.findings())
    if robust._evidence.compares:
        yield words.meaning_of_ranges()
    yield from words.unsupported()


def _group_ranges(robust: GroupRobustness) -> Iterator[str]:
    rejected = sum(bool(each._evidence.tests_failed) for each in robust.values())
    if rejected:
        yield (
            f"A specification test rejects at the 1% level in {rejected:,} of the {len(robust):,} fits, and for those "
            "we report the range of the estimates under alternative assumptions."
        )
    else:
        yield "No specification test rejects at the 1% level in any fit."
    for name, subject in (("materials", "materials elasticity"), ("welfare", "cost of market power (% of revenue)")):
        spans = robust._ranges()[QUANTITIES[name].label]
        if listed := [f"{span} in {group}" for group, span in spans.items() if span]:
            yield f"The {subject} is {in_a_sentence(listed)}."
    if failed := [group for group, each in robust.items() if each._evidence.failure is not None]:
        yield f"The estimates for {in_a_sentence(failed)} are implausible or did not converge, and are not reported."


def _titles(rows: pd.DataFrame) -> str:
    return in_a_sentence([title[0].lower() + title[1:] for title in rows["title"]])


def _verdict(result: Result) -> Iterator[str]:
    report = report_on(result)
    if (verdict := report.verdict()) is None:
        return
    doubtful, passed, untested = (verdict[verdict["grade"] == grade] for grade in (DOUBTFUL, NO_OBJECTION, UNTESTED))
    if len(doubtful):
        yield f"Specification tests cast doubt on {_titles(doubtful)}."
        yield from dict.fromkeys(report.objections())
    if len(passed):
        yield f"No specification test casts doubt on {_titles(passed)}, although this does not confirm the model."
    if len(untested):
        yield f"No specification test is available for {_titles(untested)}."


def _verdicts(groups: GroupResults) -> Iterator[str]:
    if len(verdict := groups.verdict()):
        counts = Counter(verdict.loc[verdict["grade"] == DOUBTFUL, "title"])
        listed = [f"{title[0].lower()}{title[1:]} in {count:,}" for title, count in counts.items()]
        if listed:
            yield f"Specification tests cast doubt on {in_a_sentence(listed)} of the fits."
        elif (verdict["grade"] == NO_OBJECTION).any():
            yield "No specification test casts doubt on any fit, although this does not confirm the model."
