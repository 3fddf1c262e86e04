"""A warning accompanies every standard error that outlying bootstrap replications affect."""

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp


def bootstrap_of(draws):
    frame = pd.DataFrame({"labor": draws})
    return rp.Bootstrap(frame.median(), frame, pd.DataFrame(columns=["draw", "reason"]), len(frame), 0)


def warnings_of(boot):
    return [note.cause for note in boot.notes if "outlying bootstrap" in note.cause and note.level == "warning"]


def normal(size, seed=0):
    return np.random.default_rng(seed).normal(0.6, 0.05, size)


@pytest.mark.parametrize(("size", "extremes"), [(99, [15_000.0]), (97, [-40.0, 25.0, 300.0]), (9, [50.0])])
def test_extreme_draws_are_excluded_from_the_standard_error_with_a_warning(size, extremes):
    draws = np.append(normal(size), extremes)
    boot = bootstrap_of(draws)
    assert boot.std_errors["labor"] == pytest.approx(normal(size).std(ddof=1))
    (cause,) = warnings_of(boot)
    assert "exclude" in cause and f"{len(extremes)} of {len(draws)} replications" in cause and "Labor" in cause
    assert boot.conf_int(0.999).loc["labor"].tolist() == [draws.min(), draws.max()]


@pytest.mark.parametrize("far", [np.full(20, 3.0) + normal(20, 1), np.linspace(0.95, 1.0, 6)], ids=["mode", "tail"])
def test_a_second_solution_or_a_heavy_tail_is_kept_with_a_warning(far):
    draws = np.append(normal(100 - len(far)), far)
    boot = bootstrap_of(draws)
    assert boot.std_errors["labor"] == pytest.approx(draws.std(ddof=1))
    assert "are inflated by" in warnings_of(boot)[0]


@pytest.mark.parametrize("size", [3, 20, 50, 200])
@pytest.mark.slow_after_first
def test_ordinary_draws_are_left_alone(size):
    """Also with most draws at a bound, and for a statistic that is fixed but for rounding."""
    kinds = (lambda x: x, lambda x: np.maximum(x - 0.65, 0), lambda x: 1 + 1e-16 * np.round(x / 0.05) ** 3)
    boots = [bootstrap_of(kind(normal(size, seed))) for kind in kinds for seed in range(40)]
    assert sum(bool(warnings_of(boot)) for boot in boots) <= 2
    assert sum(boot.std_errors["labor"] != boot.draws["labor"].std() for boot in boots) <= 1


def test_the_warning_reaches_a_papers_table():
    panel = rp.simulate("value-added", firms=100).panel
    boot = rp.bootstrap(rp.OLSModel(), panel, reps=40)
    draws = boot.draws.copy()
    draws.loc[0, "labor"] = 1e4
    result = rp.OLSModel().fit(panel).with_bootstrap(rp.Bootstrap(boot.estimates, draws, boot.failures, 40, 0))
    assert result.tidy().loc["labor", "std_error"] < 0.1
    for text in (" ".join(rp.compare(result).footnote), result.summary()):
        assert "outlying bootstrap replications" in text


@pytest.mark.slow
def test_acf_on_chile(shared_data):
    boot = rp.bootstrap(rp.ProxyModel(), rp.read_panel(shared_data / "chile_value_added.csv"), reps=100)
    assert boot.std_errors.max() < 2


def test_a_mass_at_zero_is_not_outlying():
    assert not warnings_of(bootstrap_of(np.append(normal(20), np.zeros(20))))


def test_a_hundred_yearly_statistics_get_one_short_note_of_each_kind():
    draws = pd.DataFrame({f"overall[{1900 + year}]": np.append(normal(199, year), 50.0) for year in range(100)})
    draws = draws.mask(np.arange(200)[:, None] <= np.arange(100)).assign(labor=normal(200))
    boot = rp.Bootstrap(draws.median(), draws, pd.DataFrame(columns=["draw", "reason"]), 200, 0)
    missing, outlying = boot.notes
    assert missing.level == "warning" and missing.cause.startswith("Up to 100 of the 200")
    assert all(note.cause.endswith("100 yearly statistics, in 100 years of 1900–1999.") for note in (missing, outlying))
    assert len(boot.summary().splitlines()) < 20 and len(boot.tidy()) == 101
