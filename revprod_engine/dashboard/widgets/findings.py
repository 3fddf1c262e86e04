"""A result's findings, one view at a time: trends, decompositions, premia, the sample, and an export for vetting."""

import io
import zipfile
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import streamlit as st

from revprod_engine.aggregates.disclosure import FEWEST_FIRMS
from revprod_engine.aggregates.estimates import NOUNS, Analysis, Estimates
from revprod_engine.aggregates.misallocation import SIGMA, Assumptions, has_industries, needs_constant_returns
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import upper_first
from revprod_engine.core.grades import hedged
from revprod_engine.core.windows import Windows
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.dashboard.widgets.display import chart_grid, file_button, folded, table
from revprod_engine.dashboard.widgets.exports import Offer, offer
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.text import literal, prose
from revprod_engine.numerics.calendar import period_name
from revprod_engine.report import files, secure, study
from revprod_engine.report.findings import Findings, present
from revprod_engine.report.script import reproduce

AGGREGATES = "Weighted means"
SPLITS = {"melitz-polanec": "Melitz and Polanec", "shares": "De Loecker, Eeckhout and Unger"}


class Views:
    """The views of a result's findings. `memo` must belong to this result with this bootstrap."""

    def __init__(self, result: Analysis, memo: Memo, data: Dataset) -> None:
        self.result = result
        self.memo = memo
        self.data = data

    @property
    def found(self) -> Estimates:
        return self.memo("estimates", lambda: Estimates.of(self.result))

    def draw(self, key: str, own: Mapping[str, Callable[[], None]] | None = None) -> None:
        """Draw the choice of views, and the chosen one. `own` has the page's own views, which come first."""
        views: dict[str, Callable[[], None]] = dict(own or {})
        views[AGGREGATES] = partial(self.show, "aggregates", study.STANDARD["trends"])
        if len(self.found.industries) > 1:
            views["Growth by industry"] = partial(self.show, "industries", study.STANDARD["industries"])
        if isinstance(self.result, Windows):
            views["Elasticities"] = partial(self.show, "elasticities", study.ELASTICITIES)
        views |= {"Decomposition": self.decomposition, "Premia": self.premia}
        views["Misallocation"] = self.misallocation
        if "markdown" in self.found.measures:
            views["Markdowns"] = self.markdowns
        views["Sample"] = partial(self.show, "sample", study.STANDARD["sample"])
        views["Confidential data"] = self.secure
        first = next(iter(views))
        meaning = "Premia ask whether exporters, or any group in your file, have higher markups or TFP."
        options = {"default": first, "required": True, "persist_state": "session", "label_visibility": "collapsed"}
        view = st.segmented_control("Findings", list(views), help=meaning, key=f"{first}.{key}.view", **options)  # type: ignore[call-overload]
        with st.container(), guarded():
            views.get(view, views[first])()

    def show(self, name: str, recipe: study.Recipe) -> None:
        """Draw a finding's headline, charts and table, and offer its files and its script for export."""
        with st.spinner("Adding up the firms…"):
            made = self.memo(recipe.call, lambda: recipe.make(self.found))
            finding = self.memo((recipe.call, "shown"), lambda: present(made))
        paper = finding.table
        warnings = [note for note in made.attrs["notes"] if note.code in ("warning", "doubtful_tfp")]
        st.header(literal(hedged(finding.headline, bool(warnings))), anchor=False)
        meanings = [note for note in made.attrs["notes"] if note.code == "interpretation"]
        if meanings:
            st.markdown(" ".join(map(prose, meanings)))
        chart_grid(self.memo((recipe.call, "charts"), finding.charts), name)
        show_notes(Note("trends", note.removeprefix("Warning: "), "", code="finding_warning") for note in warnings)
        if fold := folded("The numbers, and how they are defined", "finding"):
            with fold:
                table(paper.frame.rename(columns=paper.labels))
                st.caption(" ".join(prose(note) for note in paper.footnote if note not in warnings + meanings))
        code = partial(reproduce, self.result, self.data.source, study.script_lines({name: recipe}))
        papers, frames = (
            {name.replace("_", " ").capitalize(): lambda: paper},
            {f"{name}_in_full": partial(study.flat, made)},
        )
        offer(Offer(self.data.stem, analysis=self.result, code=code, papers=papers, frames=frames))

    def _measure(self, names: list[str], key: str) -> str:
        meaning = "Markups are in levels in a decomposition, and in logs in premia. TFP is in logs."
        if "tfpr" in names:
            meaning += " TFPR is revenue productivity, also in logs. It needs no estimate of firms' prices."
        if self.found.prefers_tfpr:
            names = sorted(names, key=("markup", "tfpr", "tfp", "demand_rank", "markdown").index)
        return st.selectbox(
            "Measure", names, format_func=lambda name: upper_first(NOUNS[name]), help=meaning, key=key, width=160
        )

    def decomposition(self) -> None:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            measure = self._measure(self.found.aggregate_measures, "decomposition.measure")
            meaning = (
                "Melitz and Polanec take the unweighted mean of surviving firms' changes. De Loecker, Eeckhout "
                "and Unger weight each firm's change by its market share."
            )
            method = st.selectbox(
                "Method", SPLITS, format_func=SPLITS.__getitem__, help=meaning, key="split", width=280
            )
            years = np.unique(self.found.having(measure)["year"]).tolist()
            start, end = years[0], years[-1]
            if len(years) > 2:
                meaning, key = "The two years that are compared.", f"decomposition.{start}.{end}.{len(years)}.years"
                start, end = st.select_slider("Years", years, (start, end), period_name, key, meaning)
        self.show("decomposition", study.decomposition(measure, study.Request(start=start, end=end, method=method)))

    def _columns(self, label: str, key: str) -> list[str]:
        """Draw a choice among the user's columns, with those that have no role first, and return the chosen ones."""
        panel = self.found.panel
        used = {name for names in panel.columns.values() for name in ([names] if isinstance(names, str) else names)}
        names = sorted(panel.original_columns, key=used.__contains__)
        meaning = "Choose any columns of your table. A column of text enters as a dummy for each category but one."
        return st.multiselect(label, names, help=meaning, key=f"{panel.digest[:8]}.{key}", persist_state="session")

    def premia(self) -> None:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            measure = self._measure(sorted(self.found.measures, key="markup".__ne__), "premia.measure")
            columns = self._columns("On these columns", "premia.columns")
            effects = st.toggle(
                "Firm effects", help="Compare each firm only with itself in other years.", key="premia.effects"
            )
        if not columns:
            st.markdown(
                "Do exporters, or foreign firms, or old ones, have higher markups or TFP? Choose a column to see."
            )
            return
        self.show("premia", study.premia(measure, study.Request(tuple(columns), firm_effects=effects)))

    def misallocation(self) -> None:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            meaning = "The elasticity of substitution between firms' products. Hsieh and Klenow (2009) use 3."
            sigma = st.number_input(
                "Elasticity of substitution (σ)",
                1.1,
                20.0,
                SIGMA,
                0.5,
                "%.1f",
                "misallocation.sigma",
                meaning,
                width=220,
            )
            meaning = "The percentage of firms that is dropped from each tail of TFPR and of TFPQ."
            percent = st.number_input(
                "Trimming (%)", 0.0, 20.0, 1.0, 0.5, "%.1f", "misallocation.trim", meaning, width=160
            )
            needed = self.memo("constant_returns", lambda: needs_constant_returns(self.found))
            meaning = (
                "Rescale the output elasticities to add up to 1, as Hsieh and Klenow do. This is on by default if the "
                "estimates imply strongly increasing returns, as elasticities of revenue often do."
            )
            constant = st.toggle("Constant returns to scale", needed, f"misallocation.{needed}.constant", meaning)
            by_industry = self.memo("has_industries", lambda: has_industries(self.found)) and st.toggle(
                "By industry", help="Show the gain within each industry.", key="misallocation.industries"
            )
        self.show("misallocation", study.misallocation(Assumptions(sigma, percent / 100, constant), by_industry))

    def markdowns(self) -> None:
        meaning = "Raval's test asks whether labor and materials give the same markup."
        if st.toggle("Show Raval's test", help=meaning, key="markdowns.raval"):
            self.show("raval_test", study.RAVAL_TEST)
        else:
            self.show("markdowns", study.MARKDOWNS)

    def _further_findings(self) -> dict[str, bool]:
        """Draw the toggles that add findings, and return them as arguments of `secure_export`."""
        further: dict[str, bool] = {}
        with st.container(horizontal=True, gap="medium"):
            meaning = (
                "Add the gain at the default σ and trimming. It assumes constant returns to scale if the estimates "
                "imply strongly increasing returns."
            )
            if st.toggle("Add misallocation", help=meaning, key="secure.misallocation"):
                needed = self.memo("constant_returns", lambda: needs_constant_returns(self.found))
                further |= {"misallocation": True, "constant_returns": needed}
            if "markdown" in self.found.measures:
                meaning = "Add the markdowns of wages by year, and Raval's test."
                further["markdowns"] = st.toggle("Add markdowns", help=meaning, key="secure.markdowns")
        return further

    def secure(self) -> None:
        st.header("A report and tables that may leave a secure data center", anchor=False)
        st.markdown(
            "They contain no single firm's data or id, no minimum or maximum, and no chart with a point for one firm. "
            "This helps the disclosure review, but does not guarantee that they will pass it."
        )
        columns = self._columns("Premia on these columns, if any", "secure.columns")
        further = self._further_findings()
        constant = further.get("constant_returns", False)
        assumed = Assumptions(constant_returns=constant) if further.get("misallocation") else None
        asked = study.Request(tuple(columns), misallocation=assumed, markdowns=further.get("markdowns", False))
        made, vetting = self.memo(("secure", asked), lambda: secure.secure_tables(self.found, asked))
        withheld = vetting[vetting["decision"] != "shown"]
        st.markdown(
            f"**{len(withheld):,} of {len(vetting):,} cells are withheld**, because fewer than {FEWEST_FIRMS} firms "
            "lie behind them, two firms dominate them, or they would reveal such a cell."
        )
        with st.container(horizontal=True):
            meaning = "The report, each table as CSV and LaTeX, and each chart as SVG."
            file_button(
                "Files for release",
                f"{self.data.stem}_secure.zip",
                partial(_zipped, self.found, made),
                "secure.zip",
                meaning,
            )
            meaning = (
                "For each cell, this file gives the number of firms and the share of the two largest. Do not "
                "take it out of the data center."
            )
            file_button(
                "For the disclosure review", secure.VETTING, partial(files.to_csv, vetting), "secure.vetting", meaning
            )
        with st.expander("The rules, and the decision on each cell"):
            st.markdown(secure.RULES)
            cells = vetting.sort_values("decision", ascending=False, kind="stable")
            table(cells.rename(columns=lambda name: name.replace("_", " ").capitalize()))
        switches = "".join(f", {name}=True" for name, on in further.items() if on)
        then = [f"rp.secure_export(result, 'export', premia={list(asked.premia)!r}{switches})"]
        offer(Offer(self.data.stem, code=partial(reproduce, self.result, self.data.source, then)))


def _zipped(found: Estimates, made: Mapping[str, Findings]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in secure.files_of(found, made, None).items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
