"""The headline and methods paragraph of dynamic panel GMM, and the labels of its diagnostics."""

import numpy as np
import pandas as pd

from revprod_engine.base.labels import Labels
from revprod_engine.base.sentences import in_a_sentence, p_value_words, upper_first
from revprod_engine.core.report import Report
from revprod_engine.methods.dynamic_panel.checks import serial_orders, shown_f
from revprod_engine.methods.dynamic_panel.result import DynamicPanelResult
from revprod_engine.methods.dynamic_panel.settings import LATEST_FIRST_LAG
from revprod_engine.panel.roles import ROLES

_ORDERS = range(1, LATEST_FIRST_LAG + 1)
LABELS = Labels(
    {
        "longest_run": "Most consecutive years of any firm",
        "differenced_rows": "Observations in the differenced equations",
        "levels_rows": "Observations in the levels equations",
        "instrumented_firms": "Firms with lagged instruments",
        "gmm_instruments": "Instruments, including year dummies",
        "bias_over_std_error": "Largest estimated bias from many instruments, in standard errors",
        "hansen_j": "Test of overidentifying restrictions (Hansen J)",
        "hansen_j_freedom": "Degrees of freedom of Hansen's J",
        "hansen_j_p": "p-value of Hansen's J",
        "common_factor": "Test of the common factor restrictions (χ²)",
        "common_factor_p": "p-value of the common factor test",
        "unit_scale": "Wald test that the elasticities sum to 1 (χ²)",
        "unit_scale_p": "p-value of the test that the elasticities sum to 1",
        **{
            f"arellano_bond_m{order}": f"Arellano–Bond test of serial correlation of order {order} (z)"
            for order in _ORDERS
        },
        **{f"arellano_bond_m{order}_p": f"p-value of the Arellano–Bond test of order {order}" for order in _ORDERS},
    }
)


class DynamicPanelReport(Report[DynamicPanelResult]):
    def headline(self) -> list[str]:
        output = self.result.model.measure(self.result.panel)
        noun = ROLES[output.role].label.lower() if output.gross or output.bare else "value added"
        name = "materials" if output.gross else "capital"
        return [
            f"1% more {name} gives {self.quoted(name, '{:.2f}%')} more {noun}.",
            f"The elasticities sum to {self.quoted('returns_to_scale', '{:.2f}')}.",
            f"The persistence of TFP is {self.quoted('rho', '{:.2f}')}.",
        ]

    def graded_as(self, statistic: str) -> str:
        return "persistence" if statistic == "rho" else "elasticities"

    def method(self) -> list[str]:
        model = self.result.model
        steps = "one-step" if model.steps == 1 else "two-step"
        authors = "Blundell and Bond (1998)" if model.system else "Arellano and Bond (1991)"
        lags = f"{model.first_lag} and earlier" if model.last_lag is None else f"{model.first_lag} to {model.last_lag}"
        sentences = [
            f"We estimate a Cobb-Douglas production function of {model.measure(self.result.panel).label}, with firm "
            f"effects, year effects and AR(1) productivity, by the {steps} {model.label} estimator of {authors}.",
            f"The levels of output and inputs at lags {lags} instrument the differenced equations.",
        ]
        if model.system:
            shape = "is block-diagonal"
            if model.weight == "full":
                shape = "includes the covariance between the errors in differences and in levels"
            sentences.append(
                f"Their differences at lag {model.first_lag - 1} instrument the levels equations, and the first-step "
                f"weight matrix {shape}."
            )
        if model.center_instruments:
            sentences.append("The instruments are deviations from each year's mean.")
        if model.collapse:
            sentences.append("The instruments are collapsed, as in Roodman (2009).")
        if model.steps == 2:
            sentences.append("The covariance matrix has the finite-sample correction of Windmeijer (2005).")
        sentences.append(
            "We impose the common factor restrictions by minimum distance, as in Blundell and Bond (2000)."
        )
        return sentences

    def choices(self) -> list[str]:
        diagnostics = self.result.diagnostics
        tests = {
            "hansen_j_p": "Hansen's J test",
            **{
                f"arellano_bond_m{order}_p": f"the Arellano–Bond test of order {order}"
                for order in serial_orders(self.result.model)
            },
            "common_factor_p": "the common factor test",
        }
        listed = [
            f"{p_value_words(diagnostics[key])} for {test}"
            for key, test in tests.items()
            if np.isfinite(diagnostics[key])
        ]
        return [
            f"There are {diagnostics['gmm_instruments']:,.0f} instruments, and the smallest conditional F statistic, "
            f"adapted from Sanderson and Windmeijer (2016), is {shown_f(diagnostics['instrument_f'])}.",
            f"The p-value is {in_a_sentence(listed)}.",
        ]

    def unrestricted_table(self) -> pd.DataFrame:
        """Return the unrestricted coefficients with readable labels, for a page of the dashboard."""
        inputs = [upper_first(str(name)) for name in self.result.params.index.drop("rho")]
        terms = [*(term for name in inputs for term in (name, f"{name}, lagged")), "Output, lagged"]
        table = self.result.tables.unrestricted.assign(term=terms)
        return table.set_axis(["Regressor", "Estimate", "Standard error"], axis=1)
