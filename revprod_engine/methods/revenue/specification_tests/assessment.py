"""The tests of one fit, the range of its materials elasticity, and the remedies that the rejections call for."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.checked import LEVEL
from revprod_engine.core.grades import Remedy
from revprod_engine.methods.revenue.sample import require_columns
from revprod_engine.methods.revenue.settings import LONGEST_MEMORY
from revprod_engine.methods.revenue.specification_tests import ratios
from revprod_engine.methods.revenue.specification_tests.corrections import CORRECTIONS
from revprod_engine.methods.revenue.specification_tests.lagged_sample import LaggedSample, UnavailableTestError
from revprod_engine.methods.revenue.specification_tests.specification import Finding, run_tests
from revprod_engine.numerics.threads import single_threaded

WELL_ABOVE = 0.05  # the margin by which step 2's θm must exceed the share regression's, under constant returns
CORRECTABLE = ("timing", "input_lags", "gap", "common_factor", "labor_cost")


class Assessment:
    """The specification tests of one fit and what follows from them. Each part is computed when first needed."""

    def __init__(self, data: LaggedSample, returns_to_scale: float) -> None:
        self.data, self.returns_to_scale = data, returns_to_scale

    @cached_property
    def findings(self) -> dict[str, Finding | str]:
        with single_threaded():
            return run_tests(self.data)

    @cached_property
    def rejected(self) -> dict[str, Finding]:
        return {
            name: each for name, each in self.findings.items() if not isinstance(each, str) and each.p_value < LEVEL
        }

    @cached_property
    def materials_range(self) -> tuple[float, float]:
        """The lowest and the highest plausible materials elasticity.

        The low end is from least squares in levels, and the high end from the share regression. The range is widened if
        necessary to include the fit's own estimate.
        """
        low = ratios.materials_elasticity(ratios.in_levels(self.data), self.returns_to_scale)
        high = self.returns_to_scale * self._by_share_regression
        return float(np.fmin(low, self.data.elasticity)), float(np.fmax(high, self.data.elasticity))

    @property
    def firms_differ(self) -> bool:
        """Whether firms appear to have different technologies.

        Persistent demand shocks also make `input_mix` reject, but with a small partial correlation.
        """
        return "input_mix" in self.rejected and self.rejected["input_mix"].correlation > 0.2

    @cached_property
    def correction(self) -> str:
        """The correction that the rejections point to and the columns allow, or "". A wrong one adds bias."""
        wanted, costs = [], ["cost_shares", "wage_bill"]
        if self.rejected.keys() & {"timing", "gap"} and self._step_2_is_well_above():  # materials are costly to adjust
            wanted = ["cost_shares", "share"]
        elif "timing" in self.rejected:  # labor is flexible
            wanted = costs
        elif "input_lags" in self.rejected:
            wanted = ["noise", *costs]
        elif "labor_cost" in self.rejected:
            wanted = costs
        elif "common_factor" in self.rejected:
            wanted = ["investment"]
        for kind in (
            wanted if self.data.settings.fit_kind.common_technology and not self.data.settings.integrates else ()
        ):
            with suppress(UnavailableTestError):
                self.data.require_cobb_douglas()
                if CORRECTIONS[kind].estimate(self.data).min() > 0:
                    return kind
        return ""

    @cached_property
    def wage_bill_too(self) -> bool:
        """Whether to suggest the wage bill correction as well as the measurement error correction.

        It is suggested if the latter closes less than half of the gap that the test `labor_cost` found.
        """
        if self.correction == "noise" and "labor_cost" in self.rejected:
            with suppress(UnavailableTestError):
                paid = ratios.with_wage_bill(self.data)
                own, corrected = ratios.control_regression(self.data).value, ratios.without_noise(self.data)
                gaps = [abs(paid[1:].sum() - each[1:].sum()) for each in (own, corrected)]
                return bool(paid.min() > 0 and gaps[1] > gaps[0] / 2)
        return False

    def _allows(self, **changes: Any) -> bool:
        """Return whether these changes are compatible with the fit's other settings and with the panel's columns."""
        with suppress(RevprodError):
            model = self.data.settings.replace(correction="none", **changes)
            require_columns(self.data.panel, model)
            return not model.lacks(self.data.panel)
        return False

    @cached_property
    def flexible_labor(self) -> str:
        """The value of the setting `flexible_labor` that the tests point to, or ""."""
        if "timing" not in self.rejected or self._step_2_is_well_above():
            return ""
        return self.route_to_flexible_labor

    @cached_property
    def route_to_flexible_labor(self) -> str:
        """The best value of `flexible_labor` that the columns and the other settings allow, or ""."""
        return next((route for route in ("wage_bill", "lags") if self._allows(flexible_labor=route)), "")

    @cached_property
    def nonseparable(self) -> bool:
        """Whether the tests point to a nonseparable technology."""
        untried = self.data.settings.technology != "nonseparable"
        return untried and self.firms_differ and self._allows(technology="nonseparable")

    @cached_property
    def remedies(self) -> dict[str, Remedy]:
        """The change of settings that each rejection calls for, by test. Several tests may call for the same change."""
        remedies, settings = {}, self.data.settings
        if self.correction and self.correction != settings.correction:
            remedy = Remedy(f"Try {CORRECTIONS[self.correction].name}", {"correction": self.correction})
            remedies = dict.fromkeys(CORRECTABLE, remedy)
        if self.wage_bill_too and settings.correction != "wage_bill":
            remedies["labor_cost"] = Remedy(f"Try {CORRECTIONS['wage_bill'].name}", {"correction": "wage_bill"})
        if not self.firms_differ and settings.shock_memory < LONGEST_MEMORY:
            longer = {"shock_memory": settings.shock_memory + 1}
            remedies["memory"] = Remedy("Try a more persistent demand shock", longer)
        for name, label, wanted, changes in (
            ("timing", "flexible labor", self.flexible_labor, {"flexible_labor": self.flexible_labor}),
            ("input_mix", "a nonseparable technology", self.nonseparable, {"technology": "nonseparable"}),
            ("shifter", "an endogenous demand shifter", "shifter" in self.rejected, {"characteristic": "demand"}),
        ):
            if wanted and self._allows(**changes):
                remedies[name] = Remedy(f"Try {label}", {**changes, "correction": "none"})
        remedies["stability"] = Remedy("Try each year on its own", {"year": "each", "correction": "none"})
        return {name: remedy for name, remedy in remedies.items() if name in self.rejected}

    @cached_property
    def _by_share_regression(self) -> float:
        """The share regression's materials elasticity under constant returns, or NaN if it is unavailable."""
        with suppress(UnavailableTestError):
            return ratios.materials_elasticity(ratios.share_regression(self.data)[0].value, 1)
        return np.nan

    def _step_2_is_well_above(self) -> bool:
        with suppress(UnavailableTestError):
            own = ratios.materials_elasticity(ratios.control_regression(self.data).value, 1)
            return own > self._by_share_regression + WELL_ABOVE
        return False
