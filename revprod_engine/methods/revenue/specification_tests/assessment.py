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

WELL_ABOVE = 0.05  # of θm, as a share of the returns to scale: step 2's over the share regression's
CORRECTABLE = ("timing", "input_lags", "gap", "common_factor", "labor_cost")


class Assessment:
    """Each part is computed once, when it is first needed."""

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
        """From least squares in levels, up to the larger of the fit's elasticity and the share regression's."""
        low = ratios.materials_elasticity(ratios.in_levels(self.data), self.returns_to_scale)
        high = self.returns_to_scale * self._by_share_regression
        return float(np.fmin(low, self.data.elasticity)), float(np.fmax(high, self.data.elasticity))

    @property
    def firms_differ(self) -> bool:
        """Lasting demand also makes the mix of inputs predict the rank, but only weakly."""
        return "input_mix" in self.rejected and self.rejected["input_mix"].correlation > 0.2

    @cached_property
    def correction(self) -> str:
        """The correction that the rejections point to and the columns allow, or "". A wrong one does harm."""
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
        """Whether `labor_cost` calls for its own correction: that for noise closes under half of the gap it found."""
        if self.correction == "noise" and "labor_cost" in self.rejected:
            with suppress(UnavailableTestError):
                paid = ratios.with_wage_bill(self.data)
                own, corrected = ratios.control_regression(self.data).value, ratios.without_noise(self.data)
                gaps = [abs(paid[1:].sum() - found[1:].sum()) for found in (own, corrected)]
                return bool(paid.min() > 0 and gaps[1] > gaps[0] / 2)
        return False

    def _allows(self, **changes: Any) -> bool:
        """Whether these settings go with the fit's others and with its columns."""
        with suppress(RevprodError):
            model = self.data.settings.replace(correction="none", **changes)
            require_columns(self.data.panel, model)
            return not model.lacks(self.data.panel)
        return False

    @cached_property
    def flexible_labor(self) -> str:
        """The route to flexible labor that the tests point to, or ""."""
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
        """The change of settings that each rejection calls for, by test. Several may call for the same."""
        found, settings = {}, self.data.settings
        if self.correction and self.correction != settings.correction:
            remedy = Remedy(f"Try {CORRECTIONS[self.correction].name}", {"correction": self.correction})
            found = dict.fromkeys(CORRECTABLE, remedy)
        if self.wage_bill_too and settings.correction != "wage_bill":
            found["labor_cost"] = Remedy(f"Try {CORRECTIONS['wage_bill'].name}", {"correction": "wage_bill"})
        if not self.firms_differ and settings.shock_memory < LONGEST_MEMORY:
            longer = {"shock_memory": settings.shock_memory + 1}
            found["memory"] = Remedy("Try a longer memory of the demand shock", longer)
        for name, label, wanted, changes in (
            ("timing", "flexible labor", self.flexible_labor, {"flexible_labor": self.flexible_labor}),
            ("input_mix", "a nonseparable technology", self.nonseparable, {"technology": "nonseparable"}),
            ("shifter", "it as a characteristic", "shifter" in self.rejected, {"characteristic": "demand"}),
        ):
            if wanted and self._allows(**changes):
                found[name] = Remedy(f"Try {label}", {**changes, "correction": "none"})
        found["stability"] = Remedy("Try each year on its own", {"year": "each", "correction": "none"})
        return {name: remedy for name, remedy in found.items() if name in self.rejected}

    @cached_property
    def _by_share_regression(self) -> float:
        """θm under constant returns, or NaN."""
        with suppress(UnavailableTestError):
            return ratios.materials_elasticity(ratios.share_regression(self.data)[0].value, 1)
        return np.nan

    def _step_2_is_well_above(self) -> bool:
        with suppress(UnavailableTestError):
            own = ratios.materials_elasticity(ratios.control_regression(self.data).value, 1)
            return own > self._by_share_regression + WELL_ABOVE
        return False
