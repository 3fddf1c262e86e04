"""A policy's effects, in words and in a table."""

import pandas as pd

from revprod_engine.core.text import adding_up
from revprod_engine.welfare.comparison import revenue_words
from revprod_engine.welfare.policy import PolicyOutcome

NEGLIGIBLE = 1e-6  # a smaller change in log output is the solver's rounding


def gains(outcome: PolicyOutcome) -> pd.DataFrame:
    """Return the outcome's `table` for display. Each column is rounded so that it adds up, with no negative zeros."""
    table = outcome.table().rename(index=str.capitalize).rename(index={"Overall": "Net"}).rename_axis("Gain of")
    table = table.apply(lambda column: [*adding_up(column.iloc[:3].tolist(), 1), round(column.iloc[3], 1)])
    table["Against the MCPE"] = (table["Against the MCE"] - table["MCPE against the MCE"]).round(1)
    return table + 0.0


def headline(outcome: PolicyOutcome) -> str:
    policy = outcome.policy
    parts = [
        f"{_with_article(f'{abs(rate):.0%}')} {base} {'tax' if rate > 0 else 'subsidy'}"
        for base, rate in (("revenue", policy.revenue_tax), ("materials", policy.materials_tax))
        if rate
    ]
    if policy.markup_cap is not None:
        parts.append(f"a markup cap of {policy.markup_cap:g}")
    if change := policy.spending_change:
        parts.append(f"{abs(change):.0%} {'more' if change > 0 else 'less'} spending")
    if not parts:
        return "With no policy, nothing changes. Move a slider to try one"
    change_words = _moves(outcome.overall, "gains", "loses")
    return f"With {' and '.join(parts)}, society {change_words} of {_revenue(outcome)}"


def explanation(outcome: PolicyOutcome) -> str:
    table = gains(outcome)
    consumers, firms, government = table["Against the MCE"][["Consumers", "Firms", "Government"]]
    ideal = table["MCPE against the MCE"]["Net"]
    benchmark = f"Marginal-cost pricing {_moves(ideal, 'would gain', 'would lose')}"
    if not outcome.policy.changes():
        return f"{benchmark} of {_revenue(outcome)}."
    return (
        f"Consumers {_moves(consumers, 'gain', 'lose')}, firms {_moves(firms, 'gain', 'lose')}, and the government "
        f"{_moves(government, 'collects', 'pays')}. {benchmark}, so this policy "
        f"{_moves(table['Against the MCPE']['Net'], 'exceeds it by', 'falls short by')}."
    )


def reallocation(firms: pd.DataFrame) -> str:
    change = firms["log_output_change"]
    if change.max() - change.min() < NEGLIGIBLE < change.abs().min():
        return "Every firm's output moves in the same proportion. A markup cap would reallocate output between firms."
    return (
        f"{(change > NEGLIGIBLE).mean():.0%} of firms raise their output, and "
        f"{(change < -NEGLIGIBLE).mean():.0%} cut it."
    )


def _revenue(outcome: PolicyOutcome) -> str:
    start = ", starting from the model's equilibrium" if outcome.baseline == "resolved" else ""
    return revenue_words(outcome.covered_share) + start


def _moves(value: float, up: str, down: str) -> str:
    return f"{down if round(value, 1) < 0 else up} {abs(value):.1f}%"


def _with_article(percent: str) -> str:
    return f"an {percent}" if percent.startswith("8") or percent in ("11%", "18%") else f"a {percent}"
