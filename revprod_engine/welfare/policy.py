"""Taxes, subsidies, a cap on markups and changes in spending: who gains, and who pays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.settings import Settings, setting
from revprod_engine.welfare.comparison import Baseline, SolvedMarket
from revprod_engine.welfare.equilibrium import Equilibrium


@dataclass(frozen=True, kw_only=True)
class Policy(Settings):
    """A tax, a subsidy, a cap on markups or a change in spending, for every firm of an industry.

    Rates are fractions, so 0.1 is 10%. Pass the policy to `RevenueResult.policy` to compute who gains.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
    >>> result.policy(rp.Policy(revenue_tax=-0.1)).government < 0  # a subsidy costs the government
    True
    """

    revenue_tax: float = setting(
        0.0,
        "Revenue tax",
        "The fraction of what consumers pay that goes to the government. A negative rate is a subsidy.",
        between=(-2.0, 0.9),
    )
    materials_tax: float = setting(
        0.0,
        "Materials tax",
        "The fraction added to the price of materials. A negative rate is a subsidy.",
        between=(-0.9, 2.0),
    )
    markup_cap: float | None = setting(
        None,
        "Markup cap",
        "The highest allowed ratio of a firm's price, net of tax, to its marginal cost, including tax. 1 is "
        "marginal-cost pricing. If this is left empty, there is no cap.",
        kind=float,
        between=(1.0, 100.0),
    )
    spending_change: float = setting(
        0.0,
        "Change in spending",
        "The fraction by which consumers raise their spending on the industry, at their own expense.",
        between=(-0.9, 2.0),
    )


@dataclass(frozen=True, eq=False)
class PolicyOutcome:
    """Who gains from a policy, in % of the covered firms' revenue before it. `RevenueResult.policy` makes one.

    Gains are measured from the monopolistic competition equilibrium (MCE). The MCPE is the marginal-cost pricing
    equilibrium.

    Attributes
    ----------
    policy : Policy
        What was changed.
    baseline : {"observed", "resolved"}
        Whether the gains start from actual sales ("observed") or from the model's equilibrium ("resolved").
    consumers : float
        The consumers' gain: the negative of the compensating variation, less any extra spending.
    firms_gain : float
        The change in profit, after taxes.
    government : float
        Taxes collected, minus subsidies paid.
    overall : float
        The sum of those three gains. It overstates the benefit of any rise in output.
    surplus : float
        The change in log utility minus the extra cost of inputs. This measure is highest under the MCPE.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
    >>> result.policy(markup_cap=1.2).table().index.tolist()
    ['consumers', 'firms', 'government', 'overall']
    """

    policy: Policy
    baseline: Baseline
    consumers: float
    firms_gain: float
    government: float
    overall: float
    surplus: float
    _state: Equilibrium = field(repr=False)
    _solved: SolvedMarket = field(repr=False)

    @property
    def covered_share(self) -> float:
        """The covered firms' share of the revenue of all firms that have an estimate. It is 1 with `all_firms=True`."""
        return self._solved.covered_share

    def table(self) -> pd.DataFrame:
        """Return each party's gain from the policy, relative to the MCE and to the MCPE, and its gain from the MCPE."""
        gains = np.array([self.consumers, self.firms_gain, self.government, self.overall])
        welfare = self._solved.welfare
        mcpe = np.array([-welfare.cv, welfare.profit_change, 0.0, welfare.overall])
        return pd.DataFrame(
            {"Against the MCE": gains, "Against the MCPE": gains - mcpe, "MCPE against the MCE": mcpe},
            index=pd.Index(["consumers", "firms", "government", "overall"], name="party"),
        ).rename_axis(columns=f"{self.baseline} baseline")

    @cached_property
    def firms(self) -> pd.DataFrame:
        """Each firm's markup before and after, and the changes in its log output and in consumers' log price."""
        mce, state = self._solved.mce, self._state
        output = state.log_output - mce.log_output
        price = np.log1p(self.policy.spending_change) + state.log_share - mce.log_share - output
        return self._solved.by_firm(
            markup=mce.markup, new_markup=state.markup, log_output_change=output, log_price_change=price
        )

    @property
    def notes(self) -> tuple[Note, ...]:
        """Notes that qualify the gains, such as that a cap binds on no firm."""
        welfare, notes = self._solved.welfare, list(self._solved.welfare.notes)
        cap, highest = self.policy.markup_cap, self._state.markup.max()
        if cap is not None and highest < cap * (1 - 1e-9):
            cause = f"The cap of {cap:g} binds on no firm: the highest markup is {highest:.2f}."
            notes.append(Note("welfare", cause, "Lower the cap to see an effect.", "info", code="cap_not_binding"))
        if self.overall > welfare.overall + 1e-4:
            best = 100 * welfare.utility_gain + welfare.profit_change
            cause = (
                "This policy seems to beat marginal-cost pricing, but it does not. The overall gain measures "
                "consumers' benefit by the compensating variation, which overstates the benefit of any rise in output. "
                f"Total surplus, which is utility minus the cost of inputs, changes by {self.surplus:+.2f}% of revenue "
                f"under this policy, and by {best:+.2f}% under marginal-cost pricing."
            )
            remedy = "To rank policies, report the change in total surplus."
            notes.append(Note("welfare", cause, remedy, code="gain_overstated"))
        return tuple(notes)


def policy_of(policy: Policy | None, settings: Mapping[str, Any]) -> Policy:
    """Combine the arguments of a result's `policy` method into one `Policy`."""
    if not isinstance(policy, Policy | None):
        raise RevprodError(
            f"The policy cannot be {policy!r}, because that does not say what changes. Name the instrument, "
            "as in result.policy(revenue_tax=0.1) for a 10% tax on revenue. help(rp.Policy) lists the instruments."
        )
    return (policy or Policy()).replace(**settings)


def apply_policy(solved: SolvedMarket, policy: Policy) -> PolicyOutcome:
    """Solve the market under the policy, and divide the gain among consumers, firms and the government."""
    economy, cap = solved.economy, policy.markup_cap or np.inf
    # Where labor adjusts too, a tax on materials raises the price of the bundle by less, and firms substitute.
    part, tax = economy.market.materials_part, policy.materials_tax
    spending, kept, paid = 1 + policy.spending_change, 1 - policy.revenue_tax, (1 + tax) ** part
    wedge = float(np.log(spending * kept / paid))
    state = economy.solve(cap, wedge) if policy.changes() else economy.mce
    utility, cost, before = economy.utility(state), state.cost, economy.mce.cost
    worth = -float(np.expm1(economy.compensation(state, utility, cap, wedge))) if policy.changes() else 0.0
    consumers = 100 * (worth - policy.spending_change)
    firms = 100 * (kept * spending - paid * cost - (1 - before))
    levied = tax / (1 + tax) * part * paid * cost
    government = 100 * (policy.revenue_tax * spending + levied)
    overall, surplus = consumers + firms + government, 100 * (utility - (paid * cost - levied) + before)
    return PolicyOutcome(policy, solved.welfare.baseline, consumers, firms, government, overall, surplus, state, solved)
