"""Each classical estimator on a design that meets its assumptions. Run: python -m benchmarks.accuracy_classical"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import revprod_engine as rp


@dataclass(frozen=True)
class Case:
    model: rp.Model
    design: str
    parameters: dict[str, Any] = field(default_factory=dict)

    def study(self, reps: int, **options: Any) -> rp.MonteCarlo:
        return rp.monte_carlo(self.model, self.design, reps=reps, **self.parameters, **options)


def value_added(model: rp.Model, **parameters: Any) -> Case:
    return Case(model, "value-added", parameters)


def gross_output(model: rp.Model, **parameters: Any) -> Case:
    return Case(model, "gross-output", parameters)


op, lp, acf, wooldridge = (partial(rp.ProxyModel, method=method) for method in ("op", "lp", "acf", "wooldridge"))
SHOCKS = {"control_effect": 0.3, "year_sd": 0.3}

SOUND = {
    "OLS, exogenous inputs": value_added(rp.OLSModel(), exogenous_inputs=True),
    "OLS, control and years": value_added(rp.OLSModel(year_effects=True), exogenous_inputs=True, **SHOCKS),
    "Fixed effects": value_added(rp.OLSModel(firm_effects=True), exogenous_inputs=True, firm_sd=0.4),
    "OP": value_added(op()),
    "LP": value_added(lp()),
    "OP, exit corrected": value_added(op(exit_correction=True), exit_rate=0.3),
    "LP, exit corrected": value_added(lp(exit_correction=True), exit_rate=0.3),
    "LP, control and years": value_added(lp(year_effects=True), **SHOCKS),
    "LP, gross output": gross_output(lp(output="quantity"), markup=1.5, wage_sd=0, hiring_sd=0.3),
    "ACF": value_added(acf()),
    "ACF, investment proxy": value_added(acf(proxy="investment")),
    "ACF, labor hired ahead": value_added(acf(labor_timing="predetermined"), hire_ahead=True),
    "ACF, no first stage": value_added(acf(first_stage=False, law_degree=1), noise_sd=0),
    "ACF, control and years": value_added(acf(year_effects=True), **SHOCKS),
    "ACF, translog": value_added(acf(technology="translog", markup_correction=True), curvature=0.1),
    "ACF, gross output": gross_output(acf(output="quantity", labor_timing="predetermined"), markup=1.5),
    "ACF, gross output, returns of 1.1": gross_output(
        acf(output="quantity", labor_timing="predetermined", returns_to_scale=1.1), markup=1.5, labor=0.4
    ),
    "ACF, gross output, translog": gross_output(
        acf(output="quantity", labor_timing="predetermined", technology="translog"), markup=1.5
    ),
    "Wooldridge": value_added(wooldridge()),
    "Wooldridge, control and years": value_added(wooldridge(year_effects=True), **SHOCKS),
    "GNR": gross_output(rp.GNRModel()),
    "Cost shares": gross_output(rp.CostShareModel(user_cost=0.1), markup=1.3),
}

# The same designs, with an estimator whose assumptions fail.
BIASED = {
    "OLS, inputs respond to TFP": value_added(rp.OLSModel()),
    "OLS, firm effects ignored": value_added(rp.OLSModel(), exogenous_inputs=True, firm_sd=0.4),
    "OP, exit ignored": value_added(op(), exit_rate=0.3),
    "LP, exit ignored": value_added(lp(), exit_rate=0.3),
    "LP, years ignored": value_added(lp(), year_sd=0.3),
}

# The assumptions hold, but the instruments say little.
WEAK = {
    "ACF, labor's shock as persistent as TFP": value_added(acf(), labor_persistence=0.7),
    "ACF, gross output, competitive firms": gross_output(acf(labor_timing="predetermined")),
}


def main(reps: int = 100) -> None:
    names = ["materials", "capital", "labor", "median_markup"]
    print("| Estimator | Panels | Materials | Capital | Labor | Median markup | TFP correlation |\n" + "|---" * 7 + "|")
    for label, case in (SOUND | BIASED | WEAK).items():
        study = case.study(reps, seed=1)
        table = study.table().dropna(subset="bias")
        cells = [f"{table.bias[name]:+.3f} ({table.rmse[name]:.3f})" if name in table.index else "" for name in names]
        correlation = study.firm_accuracy["tfp_correlation"].mean()
        print(f"| {label} | {len(study.estimates)} | {' | '.join(cells)} | {correlation:.3f} |", flush=True)


if __name__ == "__main__":
    main()
