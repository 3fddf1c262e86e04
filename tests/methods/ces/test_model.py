"""Recovery of the truth, a direct transcription of the method, and what must change nothing."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import revprod_engine as rp

MODELS = [rp.CESModel(), rp.CESModel(exogenous_prices=True), rp.CESModel(law_degree=3)]
LETTERS = {"quantity": "q", "capital": "k", "labor": "l", "materials": "m", "wage": "w", "materials_price": "pm"}
LETTERS |= {"output_price": "p", "productivity_shifter": "z", "demand_shifter": "d"}
PRODUCTIVITIES = ["tfp", "labor_productivity"]


def fit(table, model=MODELS[0]):
    return model.fit(rp.read_panel(table, logs=True))


@pytest.mark.parametrize("kappa, model", [*((0, model) for model in MODELS), (0.3, MODELS[0])])
@pytest.mark.slow_after_first
def test_one_panel_recovers_the_truth(kappa, model):
    simulation = rp.simulate("ces", seed=2, kappa=kappa)
    result = model.fit(simulation.panel)
    assert list(result.params.index) == ["sigma", "nu", "beta_k", "demand_elasticity"] and result.converged
    assert ((result.params - simulation.params).abs() < [0.04, 0.06, 0.11, 0.15]).all()
    assert (result.firms.corrwith(simulation.truth)[PRODUCTIVITIES] > 0.98).all()
    errors = (result.statistics() - simulation.statistics()).abs()
    assert errors.filter(regex="persistence|^(materials|capital|labor)$").max() < 0.05
    assert errors.filter(like="shifter").max() < 0.015 and errors[["tfp_growth", "total_growth"]].max() < 0.3


def test_substitutes_are_recovered_too():
    simulation = rp.simulate("ces", seed=2, sigma=1.6, beta_k=0.4)
    result = rp.CESModel().fit(simulation.panel)
    assert_allclose(result.params, simulation.params, atol=0.15)
    assert (result.firms.corrwith(simulation.truth)[PRODUCTIVITIES] > 0.98).all()


def test_simulated_firms_maximize_expected_profit(simulation, logs):
    sigma, nu, beta_k, eta = simulation.params
    row, true, gamma = logs.iloc[7], simulation.truth.iloc[7], 1 - 1 / sigma

    def loss(choice):
        terms = np.exp(gamma * np.array([row.capital, true.labor_productivity + choice[0], choice[1]]))
        planned = nu / gamma * np.log(terms @ [beta_k, 1, 1 - beta_k]) + true.tfp
        revenue = np.exp(planned + (planned - row.demand_shifter) / eta + 0.005)
        return np.exp(choice + np.array([row.wage, row.materials_price])).sum() - revenue

    assert_allclose(minimize(loss, [0, 0], tol=1e-10).x, [row.labor, row.materials], atol=1e-4)


def test_both_steps_match_gmm_as_written_with_year_dummies(logs):
    table = logs.sample(frac=0.85, random_state=0).rename(columns=LETTERS)
    result = fit(table)
    t = table.merge(table.assign(year=table.year + 1), on=["firm", "year"], suffixes=("", "1"))
    dummies = pd.get_dummies(t.year).to_numpy(float)

    def gmm(equation, instruments, start):
        z = np.column_stack([dummies, *instruments])

        def residual(x, weight):
            y, lag = map(np.asarray, equation(x))
            terms = np.column_stack([lag, t.z1, dummies])
            a = z.T @ terms
            b = np.linalg.solve(a.T @ weight @ a, a.T @ weight @ z.T @ y)
            return y - terms @ b, b

        def search(start, weight):
            def criterion(x):
                moments = z.T @ residual(x, weight)[0]
                return moments @ weight @ moments

            return minimize(criterion, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})

        weight = np.linalg.inv(z.T @ z)
        first = search(start, weight).x
        sums = pd.DataFrame(z * residual(first, weight)[0][:, None]).groupby(t.firm).sum().to_numpy()
        second = search(first, weight := np.linalg.inv(sums.T @ sums))
        return second.x, second.fun, residual(second.x, weight)[1], z

    r, r1, mix, mix1 = t.pm - t.w, t.pm1 - t.w1, t.m - t.l, t.m1 - t.l1
    (sigma,), j1, law, z = gmm(lambda x: (mix + x[0] * r, mix1 + x[0] * r1), [mix1, r1, t.pm1, t.z1], [0.7])
    gamma, target = 1 - 1 / sigma, r - law[0] * r1
    short = sm.OLS(target, np.column_stack([dummies, mix1 + sigma * r1, t.z1])).fit()
    strength = sm.OLS(target, z).fit().compare_f_test(short)[0]

    def second(trial):
        nu, beta = trial
        x, x1 = (
            np.log(beta * np.exp(gamma * k) + (1 - beta) * np.exp(gamma * m) * (1 + np.exp(-s)))
            for k, m, s in ((t.k, t.m, mix + r), (t.k1, t.m1, mix1 + r1))
        )
        return t.q - nu / gamma * x, t.pm1 - t.p1 + t.m1 / sigma - (nu / gamma - 1) * x1

    lags = [t[f"{name}1"] for name in ("k", "l", "m", "w", "pm", "p", "z", "d")]
    scale, j2, neutral, _ = gmm(second, [t.k, t.d, *lags, (t.k - t.m1) ** 2, (t.k1 - t.m1) ** 2], [0.9, 0.15])
    assert_allclose(result.params[:3], [sigma, *scale], atol=1e-5)
    laws = result.statistics().filter(regex="persistence|shifter")
    assert_allclose(laws, [law[0], law[1] / (1 - sigma), *neutral[:2]], atol=1e-5)
    names = ["substitution_j", "scale_j", "instrument_f", "substitution_j_freedom", "scale_j_freedom", "rows_with_lag"]
    assert_allclose(result.diagnostics[names], [j1, j2, strength, 1, 8, len(t)], rtol=1e-3)


def test_the_estimates_rebuild_output_in_the_users_units(result, logs):
    sigma, nu, beta_k, _ = result.params
    gamma, firms = 1 - 1 / sigma, result.firms
    terms = np.exp(gamma * np.column_stack([logs.capital, firms.labor_productivity + logs.labor, logs.materials]))
    terms *= [beta_k, 1, 1 - beta_k]
    noise = logs.quantity - nu / gamma * np.log(terms.sum(axis=1)) - firms.tfp
    assert abs(noise.mean()) < 1e-10 and noise.std() == pytest.approx(0.1, abs=0.01)
    elasticities = firms[["elasticity_capital", "elasticity_labor", "elasticity_materials"]]
    assert_allclose(elasticities, nu * terms / terms.sum(axis=1, keepdims=True))
    assert_allclose(result.growth.tfp_growth, 100 * firms.groupby("year").tfp.mean().diff().dropna())


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "up, down",
    [
        (["capital"], []),
        ([], ["capital"]),
        (["materials"], ["materials_price"]),
        (["labor"], ["wage"]),
        (["quantity"], ["output_price"]),
        (["wage", "materials_price", "output_price"], []),
    ],
)
@pytest.mark.slow_after_first
def test_units_change_only_capitals_weight_and_the_levels(model, up, down, logs):
    before = fit(logs, model)
    logs[up] += (step := np.log(1e9))
    logs[down] -= step
    after = fit(logs, model)
    assert_allclose(*(each.statistics().drop(["beta_k", "beta_m"]) for each in (after, before)), atol=2e-6)
    assert_allclose(after.diagnostics, before.diagnostics, rtol=1e-4)
    assert (after.firms - before.firms).std().max() < 1e-5 and after.notes == before.notes
    odds = [np.log(each.params.beta_k / each.statistics().beta_m) for each in (after, before)]
    moved = step * (("materials" in up) - ("capital" in up) + ("capital" in down))
    assert odds[0] - odds[1] == pytest.approx((1 - 1 / before.params.sigma) * moved, abs=1e-4)


def test_rows_keep_the_users_order_and_faults_are_counted(logs):
    logs.loc[[3, 40], "wage"] = np.nan
    shuffled = logs.sample(frac=1, random_state=0).reset_index(drop=True)
    result = fit(shuffled)
    assert_allclose(result.params, fit(logs).params, rtol=1e-12)
    assert result.firms[["firm", "year"]].equals(shuffled.dropna()[["firm", "year"]])
    assert result.dropped.to_numpy().tolist() == [["wage is missing", 2]]


@pytest.mark.parametrize("absent", ["quantity", "output_price"])
def test_revenue_stands_in(absent, logs, result):
    table = logs.assign(revenue=logs.quantity + logs.output_price).drop(columns=absent)
    assert_allclose(fit(table).params, result.params, atol=1e-6)
