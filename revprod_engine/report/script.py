"""Write the Python that reproduces a result. A user's text enters only through `repr`, so it never runs as code."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Model, Result
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.report import report_on
from revprod_engine.core.windows import Windows
from revprod_engine.inference.montecarlo import MonteCarlo
from revprod_engine.panel.panel import Panel
from revprod_engine.simulation.design import Simulation

Analysis = Result | GroupResults
Origin = str | os.PathLike[str] | Simulation | None
SAVED = ".revprod"
_COMMENT_OR_STRING = re.compile(r"""#.*|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\"""")


def script(result: Analysis, source: Origin = None) -> str:
    """Write a Python script that reproduces a result: it makes the panel, fits the model and repeats any bootstrap.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit` or `by_group` returned.
    source : str, path or Simulation, optional
        Where the data came from: the path of the data file or of a saved analysis, or the Simulation. Without it, the
        script has a file name to fill in.

    Returns
    -------
    str
        The script.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> simulation = rp.simulate("gross-output", seed=1)
    >>> print(rp.script(rp.OLSModel().fit(simulation.panel), simulation))
    import revprod_engine as rp
    <BLANKLINE>
    panel = rp.simulate('gross-output', seed=1).panel
    model = rp.OLSModel()
    result = model.fit(panel)
    print(result.summary())
    <BLANKLINE>
    """
    if not isinstance(result, Analysis):
        raise RevprodError(f"A {type(result).__name__} is not a result. Give what model.fit or by_group returns.")
    return reproduce(result, source_of(result.panel, source))


def source_of(panel: Panel, source: Origin) -> str:
    """Return the statements that make `panel`."""
    if isinstance(source, Simulation):
        return simulation_source(source)
    if not isinstance(source, str | os.PathLike | None):
        raise RevprodError(
            f"A script cannot read its data from a {type(source).__name__}. Give a file's path or a Simulation."
        )
    name = "your_data.csv" if source is None else os.fspath(source)
    lines = ["# Put the path of your data file here."] if source is None else []
    if name.lower().endswith(SAVED):
        lines.append(f"panel = rp.load({name!r}).panel")
    else:
        if not panel.recipe:
            lines.append("# How the file was read is not recorded: check logs, filters and deflators.")
        columns = {role: one for role, one in panel.columns.items() if role != "group" or panel.period_years is None}
        recipe = panel.recipe or {"columns": columns}
        lines.append(read_source(name, _with_full_paths(recipe) if Path(name).is_absolute() else recipe))
    if panel.has("group") and len(groups := panel.data["group"].unique()) == 1:  # perhaps one result of by_group
        if panel.period_years is not None:
            lines.append(f"panel = panel.subset((panel.year >= {panel.years[0]}) & (panel.year <= {panel.years[-1]}))")
        else:
            lines.append(f"panel = panel.subset(panel.data['group'].isin({_plain(list(groups))!r}).to_numpy())")
    return "\n".join(lines)


def _with_full_paths(recipe: Mapping[str, Any]) -> Mapping[str, Any]:
    """Make the deflators' path absolute, since a script with the data's full path should run in any folder."""
    deflators = recipe.get("deflators")
    if not isinstance(deflators, str) or not os.path.exists(deflators):  # noqa: PTH110  (it never raises)
        return recipe
    return {**recipe, "deflators": str(Path(deflators).resolve())}


def read_source(name: str, recipe: Mapping[str, Any]) -> str:
    """Return the statement that reads a user's file as `panel`, with the arguments of a `Panel.recipe`."""
    arguments = [repr(name), *(_argument(key, value) for key, value in recipe.items())]
    return "panel = rp.read_panel(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _argument(name: str, value: Any) -> str:
    """Format one keyword argument. A long mapping gets a line for each entry."""
    if len(line := _keywords({name: value})) <= 110 or not (isinstance(value, Mapping) and name.isidentifier()):
        return line
    return f"{name}={{\n" + "".join(f"        {key!r}: {item!r},\n" for key, item in _plain(value).items()) + "    }"


def simulation_source(simulation: Simulation) -> str:
    """Return the statement that simulates `panel` again."""
    arguments = _keywords({"seed": simulation.seed} | simulation.design.changes())
    return f"panel = rp.simulate({simulation.design.name!r}, {arguments}).panel"


def reproduce(result: Analysis, source: str, then: Sequence[str] | None = None) -> str:
    """Return a script that makes the panel with the code `source`, fits it, and prints the result or does `then`."""
    lines = _opening(result.model, source)
    boot = (result if isinstance(result, Result) else next(iter(result.values()))).bootstrap
    draws = f", {_keywords({'reps': boot.reps, 'seed': boot.seed, 'n_jobs': 2})}" if boot else ""
    if isinstance(result, Windows):
        pooled = ", by_industry=False" if result.panel.has("group") and not result.by_industry else ""
        lines.append(f"result = rp.by_window(model, panel, years={result.years}{pooled}{draws})")
    elif isinstance(result, GroupResults):
        if (years := result.panel.period_years) is not None:
            lines.append(f"panel = panel.with_periods({years})")
        lines.append(f"result = rp.by_group(model, panel{draws})")
    else:
        lines.append("result = model.fit(panel)")
        if boot:
            lines += [f"boot = rp.bootstrap(model, panel{draws})", "result = result.with_bootstrap(boot)"]
    if then is not None:
        return _joined([*lines, "", *then])
    lines.append("print(result.summary())")
    if isinstance(result, Result):
        lines += report_on(result).script_lines
    return _joined(lines)


def sensitivity(model: Model, source: str, grid: Mapping[str, Sequence[float]]) -> str:
    """Return a script that fits the model at each combination of the grid's settings."""
    call = f"grid = rp.sensitivity(model, panel, {dict(grid)!r}, n_jobs=2)"
    return _joined([*_opening(model, source), call, "print(grid.to_string())"])


def comparison(results: Mapping[str, Result], source: str) -> str:
    """Return a script that fits several models to one panel, and prints their table."""
    models = [result.model for result in results.values()]
    lines = [*_imports(*models), "", source, "models = {"]
    lines += [f"    {label!r}: {_call(model)}," for label, model in zip(results, models, strict=True)]
    lines += ["}", "results = {label: model.fit(panel) for label, model in models.items()}"]
    for label, boot in ((label, result.bootstrap) for label, result in results.items() if result.bootstrap):
        lines += [
            f"boot = rp.bootstrap(models[{label!r}], panel, reps={boot.reps}, seed={boot.seed}, n_jobs=2)",
            f"results[{label!r}] = results[{label!r}].with_bootstrap(boot)",
        ]
    return _joined([*lines, "print(rp.compare(results))"])


def monte_carlo(study: MonteCarlo) -> str:
    """Return a script that runs the Monte Carlo experiment again."""
    options = {name: getattr(study, name) for name in ("reps", "seed", "bootstrap_reps", "level")}
    arguments = _keywords(options | {"n_jobs": 2} | study.design.changes())
    call = f"study = rp.monte_carlo(model, {study.design.name!r}, {arguments})"
    return _joined([*_opening(study.model), call, "print(study.summary())"])


def _joined(lines: Sequence[str]) -> str:
    """Return the script, with escapes for accents in its strings, so that it can be saved in any encoding."""
    text = "\n".join(lines) + "\n"
    return _COMMENT_OR_STRING.sub(lambda found: found[0].encode("ascii", "backslashreplace").decode(), text)


def _opening(model: Model, *source: str) -> list[str]:
    return [*_imports(model), "", *source, f"model = {_call(model)}"]


def _imports(*models: Model) -> list[str]:
    private = dict.fromkeys(type(model) for model in models if not _is_public(model))
    return ["import revprod_engine as rp", *(f"from {kind.__module__} import {kind.__name__}" for kind in private)]


def _call(model: Model) -> str:
    return f"{'rp.' if _is_public(model) else ''}{type(model).__name__}({_keywords(model.changes())})"


def _is_public(model: Model) -> bool:
    return getattr(sys.modules["revprod_engine"], type(model).__name__, None) is type(model)


def _keywords(values: Mapping[str, Any]) -> str:
    # A recipe may come from a saved file, so a key that is not an identifier is quoted and can never run as code.
    plain = {name: _plain(value) for name, value in values.items()}
    return ", ".join(
        f"{name}={value!r}" if name.isidentifier() else f"**{ {name: value}!r}" for name, value in plain.items()
    )


def _plain(value: Any) -> Any:
    """Return the value in Python's own types, whose `repr` needs no import."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return (tuple if isinstance(value, tuple) else list)(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value
