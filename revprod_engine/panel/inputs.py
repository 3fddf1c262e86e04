"""A panel's usable rows as arrays of output and inputs, and the checks that a regression on them can be run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.calendar import ordinal
from revprod_engine.numerics.linear import RANK_TOLERANCE, whitener, within
from revprod_engine.numerics.polynomials import standardized
from revprod_engine.panel.guess.names import is_age
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import listed
from revprod_engine.panel.sample import Sample


class CollinearError(RevprodError):
    """Some coefficient cannot be estimated, because regressors or instruments are collinear."""


@dataclass(frozen=True)
class Inputs:
    """The arrays of a panel's n usable rows. Every column is demeaned, so that nothing depends on units."""

    sample: Sample
    output: Output
    rows: Ints  # (n,) positions in the panel
    y: Floats  # (n,)
    x: Floats  # (n, inputs): materials if output is gross, then capital, labor and any further inputs
    names: list[str]
    controls: Floats  # (n, controls)
    control_names: list[str]
    proxy: Floats  # (n, 0 or more): the proxy, then any productivity shifters that affect the demand for it
    now: Ints  # the rows whose firm is also observed one period earlier, which is then the preceding row
    states: int = 0  # how many of the first controls are state variables
    complete: bool = True  # whether every category of the controls has rows
    absorbed: tuple[str, ...] = ()  # the controls that are left out because they are collinear with year effects
    further: int = 0  # how many of the last columns of x are further inputs, such as energy or land
    means: Mapping[str, float] = field(default_factory=dict)  # the mean subtracted from each input and control
    shifters: Floats | None = None  # (rows with a lag, shifters): last year's productivity shifters, as they were read
    without_shifter: int = 0  # the rows that are not in `now` only because last year's shifter is missing
    state_inputs: list[int] = field(default_factory=list)  # the columns of controls that count in returns to scale

    @classmethod
    def select(
        cls, panel: Panel, roles: Sequence[str], output: Output, proxy: str | None = None, year_effects: bool = False
    ) -> "Inputs":
        """Select the rows that have all these roles. `proxy` is the role of the proxy for productivity, if any."""
        sample, y = usable_rows(panel, roles, output)
        rows = np.flatnonzero(sample.kept)
        inputs, controls = input_roles(output, roles), [role for role in ("states", "controls") if role in roles]
        names, control_names = coefficient_names(panel, inputs), coefficient_names(panel, controls)
        require_rows(len(rows), 3 * (len(names) + len(control_names) + 1), "usable rows", sample)

        def centered(of: Sequence[str]) -> Floats:
            columns = [panel.values(name)[rows] for role in of for name in panel.names(role)]
            values = np.array(columns).reshape(-1, len(rows)).T
            return values - values.mean(axis=0)

        x, z, p = centered(inputs), centered(controls), centered([proxy] if proxy else [])
        data_names = [name for role in (*inputs, *controls) for name in panel.names(role)]
        averages = [float(panel.values(name)[rows].mean()) for name in data_names]
        means = dict(zip([*names, *control_names], averages, strict=True))
        present = _present(z, [name for role in controls for name in panel.names(role)])
        z, control_names = z[:, present], list(compress(control_names, present))
        now = np.flatnonzero(panel.previous(sample.kept)[rows] >= 0)
        states = len(panel.names("states")) if "states" in roles else 0
        found = cls(
            sample, output, rows, y[rows] - y[rows].mean(), x, names, z, control_names, p, now, states, all(present)
        )
        found = replace(found, further=len(panel.names("inputs")) if "inputs" in roles else 0, means=means)
        if year_effects and len(control_names) > states:
            found = found._without_year_controls()
        require_distinct(standardized(np.hstack([x, found.controls])), [*names, *found.control_names])
        return found

    def _without_year_controls(self) -> "Inputs":
        """Return a copy without the controls that are collinear with the year effects and the earlier controls.

        A control that is collinear with the earlier controls alone is a mistake in the mapping. It is kept, so that
        `require_distinct` reports it.
        """
        controls = standardized(self.controls)
        net = within(controls, self.years)
        varies = net.std(axis=0) > RANK_TOLERANCE
        kept = varies.copy()
        if _rank(net[:, varies]) < _rank(controls[:, varies]):
            for place in np.flatnonzero(varies):
                so_far = np.flatnonzero(kept[: place + 1])
                kept[place] = _rank(net[:, so_far]) == _rank(controls[:, so_far])
        kept[: self.states] = True
        return replace(
            self,
            controls=self.controls[:, kept],
            control_names=list(compress(self.control_names, kept)),
            complete=self.complete and bool(np.ptp(self.controls, axis=0).all()),
            absorbed=tuple(compress(self.control_names, ~kept)),
        )

    def notes(self) -> list[Note]:
        """Return a note on any controls that the year effects absorb."""
        if not self.absorbed:
            return []
        rest = f" and {len(self.absorbed) - 6:,} more" if len(self.absorbed) > 6 else ""
        cause = (
            "These controls are collinear with the model's year effects, so they have no coefficients: "
            f"{', '.join(self.absorbed[:6])}{rest}."
        )
        remedy = "Estimating with year effects and without these controls gives the same result."
        return [Note("data", cause, remedy, "info", code="unused_column")]

    def state_elasticities(self, coefficients: Floats) -> dict[str, float]:
        """Pick from the controls' coefficients those of the state variables that are in logs, such as land."""
        columns = listed(self.panel.columns.get("states"))[: self.states]
        return {name: float(value) for name, value in zip(columns, coefficients, strict=False) if not is_age(name)}

    @property
    def panel(self) -> Panel:
        return self.sample.panel

    @property
    def capital(self) -> int:
        """Capital's column in x."""
        return self.names.index("capital")

    @property
    def labor(self) -> slice:
        """Labor's columns in x. There may be none, or several."""
        return slice(self.capital + 1, len(self.names) - self.further)

    @property
    def years(self) -> Ints:
        """Each row's period, numbered from 0."""
        counts = ordinal(self.panel.year)
        return (counts[self.rows] - counts.min()) // self.panel.step

    def counts(self) -> dict[str, float]:
        """Return the counts of rows that open the diagnostics of every fit."""
        return {"rows": len(self.rows), "rows_with_lag": len(self.now)}

    def within_years(self) -> "Inputs":
        """Return a copy in which the year's mean is subtracted from every column."""
        y, x, controls, proxy = (within(part, self.years) for part in (self.y, self.x, self.controls, self.proxy))
        require_distinct(np.hstack([x, controls]), [*self.names, *self.control_names], "within years")
        return replace(self, y=y, x=x, controls=controls, proxy=proxy)

    def year_dummies(self, rows: Ints) -> Floats:
        years = self.years[rows]
        return (years[:, None] == np.unique(years)).astype(float)

    def firms(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """Return a table of firm, year and these columns, ordered and indexed by position in the user's table."""
        data = self.panel.data
        order = data.index.to_numpy()[self.rows].argsort()
        rows = self.rows[order]
        keys = {"firm": data["firm"].array[rows], "year": self.panel.year[rows]}
        return pd.DataFrame(keys | {name: values[order] for name, values in columns.items()}, index=data.index[rows])


def _rank(columns: Floats) -> int:
    """Return the rank of a matrix whose columns are in units of their standard deviations."""
    return whitener(columns, np.sqrt(len(columns))).shape[1]


def _present(controls: Floats, names: Sequence[str]) -> list[bool]:
    """Return which controls to keep. An industry or a bootstrap sample may lack a category, even the base one."""
    kept = [
        not (name.startswith("controls:") and "=" in name) or bool(np.ptp(column))
        for name, column in zip(names, controls.T, strict=True)
    ]
    for control in dict.fromkeys(name.partition("=")[0] + "=" for name in names if "=" in name):
        own = [place for place, name in enumerate(names) if name.startswith(control) and kept[place]]
        if own and np.ptp(controls[:, own].sum(axis=1)) < 1e-9:
            kept[own[0]] = False
    return kept


def input_roles(output: Output, roles: Sequence[str]) -> tuple[str, ...]:
    """Return the roles that have an elasticity in a model that explains this output and uses these roles."""
    return (*output.input_roles(), *(["inputs"] if "inputs" in roles else []))


def logged_states(panel: Panel) -> list[str]:
    """Return the coefficient names of the state variables that are in logs, which are all except age."""
    pairs = zip(panel.parameter_names("states"), listed(panel.columns.get("states")), strict=True)
    return [name for name, column in pairs if not is_age(column)]


def coefficient_names(panel: Panel, roles: Sequence[str]) -> list[str]:
    """Return the names of these roles' coefficients. A role with several columns has one for each."""
    return [name for role in roles for name in panel.parameter_names(role)]


def usable_rows(panel: Panel, roles: Sequence[str], output: Output) -> tuple[Sample, Floats]:
    """Return the sample of rows that have these roles and a positive output, and every row's log output."""
    sample, y = Sample(panel, roles), output.values(panel)
    sample.drop(np.isneginf(y), "value added is zero or negative")
    return sample, y


def require_rows(found: int, needed: int, kind: str, sample: Sample, otherwise: str = "use a lower degree") -> None:
    """Raise an error if the sample is too small, naming the rule that dropped the most rows."""
    if found < needed:
        rule, rows = sample.commonest_rule()
        lost = f" {rows:,} rows were dropped because {rule}." if rows else ""
        raise RevprodError(
            f"This model needs {needed} {kind}, and the data have {found:,}.{lost} Add data, or {otherwise}."
        )


def require_distinct(columns: Floats, names: Sequence[str], where: str = "in this sample") -> None:
    """Raise an error if the columns are collinear, naming the first that is a combination of earlier ones."""
    scale = np.sqrt(len(columns))
    if whitener(columns, scale).shape[1] < columns.shape[1]:
        first = next(k for k in range(columns.shape[1]) if whitener(columns[:, : k + 1], scale).shape[1] <= k)
        raise CollinearError(
            f"The coefficient of {names[first]} cannot be estimated: {where} it is constant, or collinear with "
            "the other variables. Check the mapping of columns, or leave this variable out."
        )
