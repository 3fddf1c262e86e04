"""Present trends, decompositions, premia and tables by industry as a headline, a table for a paper and charts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.aggregates.estimates import NOUNS
from revprod_engine.aggregates.misallocation import SIGMA_STEP
from revprod_engine.aggregates.premia import OUTCOMES
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import describe
from revprod_engine.base.sentences import upper_first
from revprod_engine.charts import findings as pictures
from revprod_engine.charts import paper
from revprod_engine.charts.estimates import add_estimates, by_industry
from revprod_engine.charts.theme import Chart, add_level, canvas, literal
from revprod_engine.core.robustness.result import AnyRobustness
from revprod_engine.inference.montecarlo import MonteCarlo
from revprod_engine.numerics.calendar import period_name
from revprod_engine.report import files, tables
from revprod_engine.report.monte_carlo import monte_carlo_charts, monte_carlo_table
from revprod_engine.report.paper.plain import PaperTable, cell_text
from revprod_engine.report.robustness import robustness_charts, robustness_table
from revprod_engine.report.selection import in_standard_form, require

Findings = pd.DataFrame | pd.Series
AGGREGATES = {"tfp": "weighted log TFP", "tfpr": "weighted log TFPR", "markup": "the weighted markup"}
PARTS = {
    "total": ("Total", ""),
    "within": ("Within firms", "changes within firms"),
    "reallocation": ("Reallocation", "reallocation between surviving firms"),
    "entry": ("Entry", "entry"),
    "exit": ("Exit", "exit"),
    "market_share": ("Market shares", "shifts in market shares"),
    "cross": ("Cross term", "the covariance of changes in shares and values"),
    "net_entry": ("Net entry", "net entry"),
}
# The columns that a paper shows of any findings, in order.
HEADINGS = {
    "industry": "Industry",
    "variable": "Variable",
    "term": "Term",
    "year": "Year",
    "middle_year": "Middle year",
    "firms": "Firms",
    "rows": "Firm-years",
    "percent_covered": "Revenue covered (%)",
    "revenue_share": "Share of revenue",
    "weighted_markup": "Weighted markup",
    "weighted_markup_lower": "95% lower",
    "weighted_markup_upper": "95% upper",
    "cost_weighted_markup": "Cost-weighted",
    "median_markup": "Median markup",
    "estimate": "Estimate",
    **tables.HEADINGS,
    "p_value": "p-value",
    "mean": "Mean",
    "sd": "S.d.",
    "p25": "25th pct.",
    "median": "Median",
    "p75": "75th pct.",
}
_GROWTH = {"tfp_growth": "TFP growth (%)", "tfpr_growth": "TFPR growth (%)"}
# CSV files keep the short headings. In print, "Weighted" distinguishes this growth from that of continuing firms.
_PRINTED = {heading: f"Weighted {heading}" for heading in _GROWTH.values()}
MOST_DRAWN = 40  # industries in one chart
_TFP = pictures.Trend(
    "TFP",
    "Change in weighted log TFP since the first year",
    {"tfp_change": "Weighted TFP"},
    "This is the revenue-weighted mean. It counts entry, exit and reallocation, as well as firms' own growth.",
)
_TFPR = pictures.Trend(
    "Revenue productivity (TFPR)",
    "Change in weighted log TFPR since the first year",
    {"tfpr_change": "Weighted TFPR"},
    _TFP.caption,
)


@dataclass(frozen=True)
class Finding:
    headline: str
    table: PaperTable
    charts: Callable[[], list[Chart]]


def present(findings: Findings) -> Finding:
    """Return the headline, table and charts of a finding, or of a selection of its rows and columns."""
    if (kind := getattr(findings, "attrs", {}).get("kind")) not in _KINDS:
        raise RevprodError(
            "This is not a table of findings. Give what trends, decompose, premia, misallocation, raval_test, "
            "sample_table or industry_table returns, or some of its rows and columns."
        )
    title, headline, frame, charts = _KINDS[kind](in_standard_form(findings))
    notes = findings.attrs["notes"]
    if kind == "trends" and not any("markdown" in heading.lower() for heading in frame.columns):
        notes = [note for note in notes if getattr(note, "code", "") != "markdown"]
    return Finding(headline, PaperTable(title, frame, tuple(notes), _PRINTED), charts)


def paper_table(findings: Findings | AnyRobustness | MonteCarlo) -> PaperTable:
    """Format findings as a table for a paper, with a title, plain headings and the warnings in a footnote.

    Parameters
    ----------
    findings : pandas.DataFrame, pandas.Series, Robustness, GroupRobustness or MonteCarlo
        What `trends`, `decompose`, `premia`, `misallocation`, `raval_test`, `sample_table`, `industry_table` or
        `Windows.elasticities` returned, or a selection of its rows and columns. It can also be what `robustness` or
        `monte_carlo` returned.

    Returns
    -------
    PaperTable
        Print it, or write it as LaTeX, Excel, CSV or HTML.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("realistic", seed=1).panel)
    >>> rp.paper_table(rp.decompose(result, "tfp")).title
    'The change in weighted log TFP from 1 to 11'
    """
    if isinstance(findings, MonteCarlo):
        return monte_carlo_table(findings)
    return robustness_table(findings) if isinstance(findings, AnyRobustness) else present(findings).table


def plot(findings: Findings | AnyRobustness | MonteCarlo) -> dict[str, go.Figure]:
    """Draw the charts of some findings. Each is a Plotly figure: `show()` displays it, and `save_figure` saves it.

    Parameters
    ----------
    findings : pandas.DataFrame, pandas.Series, Robustness, GroupRobustness or MonteCarlo
        As for `paper_table`.

    Returns
    -------
    dict of str to plotly.graph_objects.Figure
        The charts by title, with the main one first.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("gross-output", seed=1).panel)
    >>> list(rp.plot(rp.trends(result)))
    ['Markups', 'TFP']
    """
    if isinstance(findings, AnyRobustness):
        charts = robustness_charts(findings)
    elif isinstance(findings, MonteCarlo):
        charts = monte_carlo_charts(findings)
    else:
        charts = present(_not_empty(findings)).charts()
    return {chart.title: chart.titled() for chart in charts}


def save_figure(figure: go.Figure, path: files.Destination) -> None:
    """Save a chart as SVG for a paper, or save its numbers as CSV.

    Parameters
    ----------
    figure : plotly.graph_objects.Figure
        From `plot`, or from a result's `figures`.
    path : str or path
        A file that ends in .svg or .csv.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("gross-output", seed=1).panel)
    >>> rp.save_figure(rp.plot(rp.trends(result))["TFP"], "tfp.svg")
    """
    ending = Path(str(path)).suffix.lower()
    if ending not in (".svg", ".csv") or not isinstance(figure, go.Figure):
        raise RevprodError(
            f"Cannot save a {type(figure).__name__} as {path}. Give one Plotly figure, and a file name that "
            "ends in .svg or .csv."
        )
    files.write(paper.svg(figure) if ending == ".svg" else files.to_csv(paper.data(figure)), path)


def _not_empty(findings: Findings) -> Findings:
    if isinstance(findings, Findings) and findings.empty:
        raise RevprodError("This table is empty, so there is nothing to plot. Select at least one row and one column.")
    return findings


Presented = tuple[str, str, pd.DataFrame, Callable[[], list[Chart]]]


def _shown(table: pd.DataFrame, further: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Return the columns that have a heading, in `HEADINGS` or in `further`, with each year shown by its name."""
    headings = {**HEADINGS, **(further or {})}
    shown = table.reset_index().filter(list(headings))
    if "year" in shown:
        shown["year"] = shown["year"].map(period_name)
    counts = shown.columns.intersection(["firms", "rows", "percent_covered"])
    return shown.astype(dict.fromkeys(counts, "Int64")).rename(columns=headings)


def _span(findings: Findings) -> str:
    return f"from {period_name(findings.attrs['start'])} to {period_name(findings.attrs['end'])}"


def _trends(table: pd.DataFrame) -> Presented:
    words = []
    if "weighted_markup" in table and len(markups := table["weighted_markup"].dropna()):
        first, last = (f"{markups.iloc[end]:.2f} in {period_name(markups.index[end])}" for end in (0, -1))
        path = f"goes from {first} to {last}" if len(markups) > 1 else f"is {first}"
        words.append(f"the weighted markup {path}")
    doubtful = any(getattr(note, "code", "") == "doubtful_tfp" for note in table.attrs["notes"])
    for measure in ("tfpr", "tfp") if doubtful else ("tfp", "tfpr"):
        if f"{measure}_growth" in table and pd.notna(rate := table[f"{measure}_growth"].mean()):
            change = f"{'grows' if rate >= 0 else 'falls'} {abs(rate):.1f}% a year"
            words.append(f"weighted {NOUNS[measure]} {change}, including entry, exit and reallocation")
            break
    sentence = ", and ".join(words) or ("markups and TFP by year" if len(table) > 1 else "a trend needs several years")
    shown = table
    if "revenue_covered" in table:
        shown = table.assign(percent_covered=(100 * table["revenue_covered"]).round())
    standard = [trend for trend in (pictures.MARKUPS, _TFP, _TFPR) if table.columns.isin(trend.lines).any()]
    # The whole table has too many columns to show them all. A selection of a few has just those that the user wants.
    chosen = [] if {"firms", "revenue_covered"} <= set(table.columns) and standard else list(table.columns)
    labels = {name: _yearly_heading(name) for name in chosen}
    further = {name: label for name, label in labels.items() if name not in (*HEADINGS, *_GROWTH, "revenue_covered")}

    def charts() -> list[Chart]:
        drawn = {column for trend in standard for column in trend.lines}
        others = [
            pictures.Trend(literal(label), literal(label), {name: literal(label)}, "")
            for name, label in labels.items()
            if name not in drawn and name.removesuffix("_lower").removesuffix("_upper") not in set(labels) - {name}
        ]
        return [trend.chart(table) for trend in (*standard, *others)]

    return "Markups and TFP by year", upper_first(sentence), _shown(shown, _GROWTH | further), charts


def _markdowns(table: pd.DataFrame) -> Presented:
    if not {"firms", *pictures.MARKDOWNS.lines} <= set(table):  # a selection has just the columns that the user wants
        return "Markdowns of wages by year", "Markdowns by year", *_trends(table)[2:]
    headline = "Markdowns by year"
    if len(medians := table["median_markdown"].dropna()):
        first, last = (f"{medians.iloc[end]:.2f} in {period_name(medians.index[end])}" for end in (0, -1))
        headline = "The median markdown " + (f"goes from {first} to {last}" if len(medians) > 1 else f"is {first}")
    headings = {
        "weighted_markdown": "Weighted markdown",
        "median_markdown": "Median markdown",
        "markdown_p25": HEADINGS["p25"],
        "markdown_p75": HEADINGS["p75"],
    }
    return "Markdowns of wages by year", headline, _shown(table, headings), lambda: [pictures.MARKDOWNS.chart(table)]


def _gain_lines(table: pd.DataFrame) -> dict[str, str]:
    """Return the columns of gains that the table has, and their names in a legend.

    With no trimming, two are the same.
    """
    sigma = table.attrs["sigma"]
    trimmed = "Trimmed, " if table.attrs["trim"] else ""
    lines = {"gain": f"{trimmed}σ = {sigma:g}", "gain_untrimmed": f"Untrimmed, σ = {sigma:g}"}
    lines["gain_higher_sigma"] = f"{trimmed}σ = {sigma + SIGMA_STEP:g}"
    if not trimmed and "gain" in table:
        del lines["gain_untrimmed"]
    return {name: label for name, label in lines.items() if name in table}


def _gain_table(table: pd.DataFrame) -> pd.DataFrame:
    headings = {
        "gain": "Gain (%)",
        "gain_lower": "95% lower ",  # the padding keeps these distinct from the headings of other intervals
        "gain_upper": "95% upper ",
        "gain_untrimmed": "Untrimmed (%)",
        "gain_higher_sigma": f"At σ = {table.attrs['sigma'] + SIGMA_STEP:g} (%)",
        "sd_tfpr": "S.d. of TFPR",
        "sd_tfpq": "S.d. of TFPQ",
    }
    if not {"firms", "gain"} <= set(table):  # a selection has just the columns that the user wants
        others = [name for name in table.columns if name.startswith("sd_") and name not in headings]
        headings |= {name: f"S.d. of {name.removeprefix('sd_').replace('arp_', 'ARP, ', 1)}" for name in others}
    if "revenue_covered" in table:
        table = table.assign(percent_covered=(100 * table["revenue_covered"]).round())
    return _shown(table, headings).rename(columns=str.strip)


def _other_gains(row: pd.Series, table: pd.DataFrame) -> str:
    """Return the untrimmed gain and the gain at the higher σ, to follow a gain in a sentence."""
    others = {"gain_untrimmed": "without trimming"} if table.attrs["trim"] else {}
    others["gain_higher_sigma"] = f"at σ = {table.attrs['sigma'] + SIGMA_STEP:g}"
    known = [f"{row[name]:z,.1f}% {words}" for name, words in others.items() if pd.notna(row.get(name))]
    return f" ({', '.join(known)})" if known else ""


def _misallocation(table: pd.DataFrame) -> Presented:
    title = headline = "Misallocation by year"
    if "gain" in table and len(known := table.dropna(subset="gain")):
        last = known.iloc[-1]
        gain = f"{last['gain']:z,.1f}% in {period_name(known.index[-1])}"
        headline = f"Removing misallocation would raise TFP by {gain}{_other_gains(last, table)}"

    def charts() -> list[Chart]:
        gains = pictures.GAINS._replace(lines=_gain_lines(table))
        drawn = [trend for trend in (gains, pictures.DISPERSION) if table.columns.isin(trend.lines).any()]
        if not drawn:
            require(table, "gain")
        return [trend.chart(table) for trend in drawn]

    return title, headline, _gain_table(table), charts


def _misallocation_by_industry(table: pd.DataFrame) -> Presented:
    title = headline = "Misallocation by industry and year"
    years = table.index.get_level_values("year")
    year = period_name(years.max())
    last = table[years == years.max()].droplevel("year")
    if "gain" in table and len(gains := last["gain"].drop(table.attrs["whole"], errors="ignore").dropna()) > 1:
        highest = last[last.index == gains.idxmax()].iloc[0]
        headline = (
            f"The industry with the highest gain in {year} is {gains.idxmax()}, at {gains.max():z,.1f}%"
            f"{_other_gains(highest, table)}"
        )
    frame = _gain_table(table)
    frame["Industry"] = frame["Industry"].mask(frame["Industry"].duplicated(), "")

    def charts() -> list[Chart]:
        require(table, "gain")
        drawn = last.sort_values("gain", kind="stable", na_position="first").tail(MOST_DRAWN)
        caption = pictures.GAINS.caption
        if len(last) > MOST_DRAWN:
            caption += f" These are the highest {MOST_DRAWN} of {len(last):,} industries."
        return [Chart(f"Gain by industry, {year}", pictures.gains_by_industry(drawn, _gain_lines(table)), caption)]

    return title, headline, frame, charts


def _raval(table: pd.DataFrame) -> Presented:
    title = headline = "Raval's test of equal markups from labor and materials"
    if {"estimate", "p_value"} <= set(table) and table["estimate"].notna().all():
        slope, p_value = table.iloc[0][["estimate", "p_value"]]
        verdict = "rejected" if p_value < 0.05 else "not rejected"
        shown = f"{slope:z.2f}".replace("-", "−")
        headline = f"Equal markups from labor and materials are {verdict} at the 5% level: the slope is {shown}"
    headings = {"p_value": "p-value, slope of 1", "correlation": "Correlation"}

    def charts() -> list[Chart]:
        if not table.attrs["bins"]:  # a secure export has none
            return []
        bins = pd.DataFrame(table.attrs["bins"], columns=["materials", "labor"])
        caption = "Each point is a mean over many firm-years, net of industry-year effects."
        return [Chart("The two markups", pictures.two_markups(bins["materials"], bins["labor"]), caption)]

    return title, headline, _shown(table.rename(index=str.capitalize), headings), charts


def _yearly_heading(column: str) -> str:
    """Return a heading for any column of the trends, such as "Markup p90" for `markup_p90`."""
    if column in _GROWTH:
        return _PRINTED[_GROWTH[column]]
    heading = " ".join(word.upper() if word in ("tfp", "tfpr", "hhi") else word for word in column.split("_"))
    return upper_first(heading)


def _decomposition(found: Findings) -> Presented:
    if isinstance(found, pd.DataFrame):
        found = found.sort_index()
        found.attrs["end"] = found.index[-1]  # a selection of rows may stop early
    last = found if isinstance(found, pd.Series) else found.iloc[-1]
    what = AGGREGATES[found.attrs["measure"]]
    parts = last.drop("total", errors="ignore").dropna()
    labels = {name: PARTS[name][0] if name in PARTS else str(name) for name in last.index}
    headline = "The total change is withheld"
    if pd.notna(total := last.get("total")):
        change = f"{'rises' if total >= 0 else 'falls'} by {abs(total):.3f}"
        headline = f"{upper_first(what)} {change} {_span(found)}"
    if parts.abs().sum() > 1e-9 and len(parts) == len(last) - 1 and (largest := str(parts.abs().idxmax())) in PARTS:
        if parts.abs().max() > 0.999 * parts.abs().sum():
            headline += f", all from {PARTS[largest][1]}"
        else:
            headline += f". The largest part is {PARTS[largest][1]}, at {cell_text(parts[largest])}"
    if isinstance(found, pd.Series):
        frame = pd.DataFrame({"Part": list(labels.values()), "Change": found.to_numpy()})
    else:
        frame = _shown(found, labels)

    def charts() -> list[Chart]:
        axis = f"Change in {what}"
        values = {labels[name]: last[name] for name in last.index}
        drawn = [Chart(f"The parts, {_span(found)}", pictures.parts(values, axis))]
        if isinstance(found, pd.DataFrame):
            trend = pictures.Trend(
                "Year by year", axis, labels, "Each line is the cumulative change since the first year."
            )
            drawn.append(trend.chart(found))
        return drawn

    return f"The change in {what} {_span(found)}", headline, frame, charts


def _premia(table: pd.DataFrame) -> Presented:
    measure = table.attrs["measure"]
    headline = "Every estimate is withheld"
    if len(known := table.reindex(columns=["estimate", "lower", "upper"]).dropna(subset="estimate")):
        term = known.index[0]
        estimate, low, high = known.iloc[0]
        as_percent = measure != "demand_rank" and abs(estimate) <= 5
        size = f"{abs(np.expm1(estimate)):.1%}" if as_percent else f"{abs(estimate):.3f}"
        subject = f"Firms with {term} have" if "=" in term else f"One unit more of {term} is associated with"
        doubt = ", which is not statistically significant" if low <= 0 <= high else ""
        headline = f"{subject} {size} {'higher' if estimate >= 0 else 'lower'} {NOUNS[measure]}{doubt}"

    def charts() -> list[Chart]:
        require(table, "estimate")
        outcome = OUTCOMES[measure].removeprefix("The ").replace("Log", "log")
        figure = canvas(f"Difference in {outcome}", "", 130 + 36 * len(table))
        add_level(add_estimates(figure, _with_whole_intervals(table), [literal(term) for term in table.index]), x=0)
        return [Chart("Premia", figure.update_yaxes(type="category", autorange="reversed"), "Lines are 95% intervals.")]

    return f"{OUTCOMES[measure]} and firm characteristics", headline, _shown(table), charts


def _sample(table: pd.DataFrame) -> Presented:
    frame = _shown(table)
    frame["Industry"] = frame["Industry"].mask(frame["Industry"].duplicated(), "")
    first = table.groupby("industry", sort=False).head(1).droplevel("variable")
    is_whole = first.index == table.attrs["whole"]
    count = int((~is_whole).sum())
    headline = "The sample"
    if len(whole := first.reindex(columns=["firms", "rows"])[is_whole].dropna()):
        industries = f", in {count:,} industries" if count > 1 else ""
        headline = f"{whole['firms'].iloc[0]:,.0f} firms and {whole['rows'].iloc[0]:,.0f} firm-years{industries}"

    def charts() -> list[Chart]:
        if count > 1:
            require(table, "firms")
            return [_dots("Firms by industry", first.loc[~is_whole, "firms"], "Firms")]
        require(table, "median", "p25", "p75")
        rows = table.loc[first.index[is_whole.argmax()], ["median", "p25", "p75"]]
        ratios = rows.div(rows["median"].to_numpy(), axis=0).set_axis(["estimate", "lower", "upper"], axis=1)
        figure = by_industry(ratios, "Quartiles, as multiples of the median")
        return [Chart("The spread of firms' sizes", figure.update_yaxes(title_text="", autorange="reversed"))]

    return "The sample", headline, frame, charts


def _with_whole_intervals(table: pd.DataFrame) -> pd.DataFrame:
    return table if "upper" in table else table.drop(columns="lower", errors="ignore")


def _dots(title: str, values: pd.Series, label: str) -> Chart:
    highest = values.dropna().sort_values(kind="stable").tail(MOST_DRAWN)
    caption = f"The highest {MOST_DRAWN} of {len(values):,} industries." if len(values) > MOST_DRAWN else ""
    return Chart(title, by_industry(highest.to_frame("estimate"), label), caption)


def _elasticity_heading(name: str) -> str:
    return f"{name.capitalize() if name in ('materials', 'capital', 'labor', 'energy') else name} elasticity"


def _industries(table: pd.DataFrame) -> Presented:
    start, end = (period_name(table.attrs[key]) for key in ("start", "end"))
    changes = {"first_markup": f"Markup, {start}", "last_markup": f"Markup, {end}", **_GROWTH}
    inputs = [name for name in table.columns if name not in HEADINGS | changes and not name.endswith("_se")]
    headings = {}
    for place, name in enumerate(inputs):
        headings[name] = _elasticity_heading(name)
        headings[f"{name}_se"] = "s.e." + " " * (5 + 2 * place)  # the padding keeps the headings distinct
    labels = {name: HEADINGS[name].lower() for name in table.columns if name in HEADINGS}
    labels |= {name: f"weighted {heading}" for name, heading in _GROWTH.items()}
    labels |= {"first_markup": f"weighted markup in {start}", "last_markup": f"weighted markup in {end}"}
    labels |= {name: headings[name].lower() for name in inputs}
    errors = [name for name in table.columns if name.endswith("_se") and name not in headings]
    labels |= {name: f"s.e. of the {_elasticity_heading(name.removesuffix('_se')).lower()}" for name in errors}
    headings |= {name: labels[name] for name in errors}
    lead = next(name for name in ("last_markup", *inputs, *changes, *labels) if name in table)
    label = labels[lead]
    values = (table[lead].drop(table.attrs["whole"], errors="ignore") if len(table) > 1 else table[lead]).dropna()
    title = headline = "Estimates by industry"
    if len(values) > 1:
        low = f"{values.min():.2f} in {values.idxmin()}"
        high = f"{values.max():.2f} in {values.idxmax()}"
        headline = f"The {label} ranges from {low} to {high}"
    frame = _shown(table, headings | changes)
    return title, headline, frame, lambda: [_dots("By industry", values, upper_first(label))]


def _windows(table: pd.DataFrame) -> Presented:
    others = table.columns.drop(["industry", "year", "rows"], errors="ignore")
    inputs = [name for name in others if not name.endswith(("_lower", "_upper"))]
    headings = {name: _elasticity_heading(name) for name in inputs}
    frame = _shown(table.assign(middle_year=table["year"].map("{:g}".format)).drop(columns="year"), headings)
    headline = "The fit did not converge in any rolling window"
    if inputs and table[inputs[0]].notna().any():
        low, high = table[inputs[0]].agg(["min", "max"])
        headline = f"The {headings[inputs[0]].lower()} ranges from {low:.2f} to {high:.2f} across the rolling windows"
    elif inputs:
        headline = "The estimates of every rolling window are withheld"

    def charts() -> list[Chart]:
        if len(table) and not inputs:
            raise RevprodError("This selection has no elasticity to plot. Keep a column such as 'capital'.")
        return [Chart(describe(name), pictures.by_window(table, name, "Elasticity")) for name in inputs]

    return "Elasticities over time", headline, frame, charts


def _bins(table: pd.DataFrame) -> Presented:
    labels = {"tfp": "Log TFP, less its fit's mean", "markup": "Markup"}
    figure = pictures.binned(table["tfp"], table["markup"], (labels["tfp"], labels["markup"]))
    chart = Chart("Markups against TFP", figure, "Each point is a mean over many firms.")
    headline = "Mean markups, from the least productive firms to the most"
    return "Markups and TFP", headline, _shown(table, labels), lambda: [chart]


_KINDS: dict[object, Callable[..., Presented]] = {
    "trends": _trends,
    "decomposition": _decomposition,
    "premia": _premia,
    "misallocation": _misallocation,
    "misallocation_by_industry": _misallocation_by_industry,
    "markdowns": _markdowns,
    "raval": _raval,
    "sample": _sample,
    "industries": _industries,
    "windows": _windows,
    "bins": _bins,
}
