"""The labels, sentences and charts that reports and dashboard pages use for the heterogeneity model."""

import numpy as np
import pandas as pd

from revprod_engine.base.labels import Labels
from revprod_engine.base.notes import Note
from revprod_engine.charts.firms import firm_charts
from revprod_engine.charts.theme import GRAY, Chart, histogram
from revprod_engine.core.report import Report
from revprod_engine.methods.heterogeneity.alternatives import HeterogeneityAlternatives
from revprod_engine.methods.heterogeneity.result import HeterogeneityResult
from revprod_engine.methods.heterogeneity.sample import OUTLYING

LABELS = Labels(
    {
        "technology_share": "Fraction of permanent share differences due to technology",
        "markup_share": "Fraction of yearly share changes due to markups",
        "overall_changes_as_markups": (
            "Cost of market power if all share changes are markup changes (% of all firms' revenue)"
        ),
        "rows_with_two_lags": "Rows with two calendar lags",
        "share_permanent": "Variance of the log materials share: permanent part",
        "share_persistent": "Variance of the log materials share: AR(1) part",
        "share_transitory": "Variance of the log materials share: white noise",
        "share_persistence": "Autocorrelation of the AR(1) part",
        "unbounded_technology_share": "Fraction due to technology, before it is restricted to [0, 1]",
        "unbounded_beta": "Demand curvature (β), before it is restricted to [0, 1]",
        "unbounded_markup_share": "Fraction due to markups, before it is restricted to [0, 1]",
        "technology_share_se": "Standard error of the fraction due to technology, given steps 1 and 2",
        "functional_form_p": "Test of the functional form (p-value)",
        "input_lags_p": "Test of lagged inputs (p-value)",
        "one_slope_p": "Test of step 2's overidentifying restriction (p-value)",
    }
)


class HeterogeneityReport(Report[HeterogeneityResult]):
    alternatives = HeterogeneityAlternatives

    def headline(self) -> list[str]:
        result = self.result
        statistics = result.headline_statistics()
        sentences = [
            f"On average, 1% more materials gives {self.quoted('materials', '{:.2f}%')} more output.",
            f"In year {result.year}, the median firm's price is {self.quoted('median_markup', '{:.2f}')} times its "
            "marginal cost.",
        ]
        if "technology_share" in statistics:
            share = self.quoted("technology_share", "{:.0%}")
            sentences.append(
                f"Of the permanent differences between firms' materials shares, {share} is due to technology, "
                "and the rest to markups."
            )
        if np.isfinite(statistics["overall_all_firms"]):
            sentences.append(f"Market power costs {self.quoted('overall_all_firms', '{:.1f}%')} of all firms' revenue.")
            if statistics["markup_share"] < 1:
                sentences.append(
                    "If every yearly change in a firm's materials share were a change in its markup, the cost would "
                    f"be {self.quoted('overall_changes_as_markups', '{:.1f}%')}."
                )
        return sentences

    def charts(self) -> list[Chart]:
        return [self.technologies(), *firm_charts(self.result.firms)]

    def technologies(self) -> Chart:
        """Return a chart of firms' materials elasticities beside their mean materials shares."""
        means = self.result.firms.groupby("firm")[["elasticity_materials", "materials_share"]].mean()
        series = {"Materials elasticity": means["elasticity_materials"], "Materials share": means["materials_share"]}
        caption = (
            "A firm's markup is its elasticity divided by its materials share. The more the elasticities differ "
            "between firms, the less the markups do."
        )
        figure = histogram(series, "Elasticity, or share of revenue")
        figure.data[1].line.color = GRAY
        return Chart("Technology across firms", figure, caption)

    def key_statistics(self) -> list[str]:
        return [*self.result.elasticities.index, "median_markup", "overall_all_firms"]

    def is_detail(self, subject: str | Note) -> bool:
        if isinstance(subject, Note):
            return subject.code.endswith("_rejected") or super().is_detail(subject)
        return subject in ("cv_all_firms", "profit_change_all_firms")

    def caveat(self) -> str:
        return (
            "The heterogeneity model gives each firm its own elasticities, and their means are shown. Its median "
            f"markup and welfare are those of the last year, {self.result.year}."
        )

    def method(self) -> list[str]:
        model = self.result.model
        sentences = [
            "We estimate output elasticities and markups from revenue with the heterogeneity model of the revprod "
            "software, which has not been peer reviewed.",
            "Each firm has its own Cobb-Douglas technology, and we assume returns to scale of "
            f"{model.returns_to_scale:g}, which revenue cannot identify.",
            "Demand shocks may be persistent, and demand has constant pass-through, following Matsuyama and "
            "Ushchev (2020).",
            "Capital and labor are chosen a year ahead, and the response of output to them identifies the technology.",
            f"We drop observations whose log materials share is more than {OUTLYING:g} robust standard deviations "
            "from its yearly median.",
            "Welfare compares actual sales with marginal-cost pricing, and counts a markup below 1 as 1.",
        ]
        if model.input_reliability < 1:
            error = 1 - model.input_reliability
            sentences.append(
                f"We assume that {error:.0%} of the yearly changes in capital and labor is measurement error."
            )
        if model.markup_share is not None:
            sentences.append(
                f"We assume that {model.markup_share:.0%} of the yearly changes in materials shares is due to markups."
            )
        return sentences

    def graded_as(self, statistic: str) -> str:
        if statistic.startswith(("overall", "cv_", "profit_change")):
            return "welfare"
        kinds = {"beta": "pass_through", "median_markup": "markup_level"}
        return (kinds | dict.fromkeys(("technology_share", "markup_share"), "firm_markups")).get(
            statistic, "elasticities"
        )

    def truth_applies(self, true_params: pd.Series, true_firms: pd.DataFrame) -> bool:
        return "markup" in true_firms  # a design without markups has no demand
