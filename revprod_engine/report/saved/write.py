"""Saving an analysis."""

import os
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.estimator import Model, Result
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.windows import Windows
from revprod_engine.panel.panel import Panel
from revprod_engine.report import disk
from revprod_engine.report.saved.archive import Writer


def save(analysis: Result | GroupResults, path: str | os.PathLike[str], bootstrap: Bootstrap | None = None) -> None:
    """Save an analysis in one file: its data, settings, results and any bootstrap. `load` opens it with no refit.

    Parameters
    ----------
    analysis : Result or GroupResults
        What `fit` or `by_group` returned.
    path : str or path
        The file, usually ending in .revprod. An existing one is replaced whole or not at all.
    bootstrap : Bootstrap, optional
        Draws to save with a result that does not hold them already.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> rp.save(result, "analysis.revprod")
    """
    if bootstrap is not None:
        if not isinstance(analysis, Result):
            raise RevprodError(
                "A bootstrap belongs to one result. To bootstrap each industry, pass `reps` to by_group."
            )
        analysis = analysis.with_bootstrap(bootstrap)
    if not isinstance(path, str | os.PathLike):
        raise RevprodError(f"Cannot write to a {type(path).__name__}. Give the path of a file.")
    disk.replace({path: dumps(analysis)}, make_folders=False)


def dumps(analysis: Result | GroupResults) -> bytes:
    """Return the bytes that `save` writes."""
    if not isinstance(analysis, Result | GroupResults):
        raise RevprodError(f"Only a result can be saved, not a {type(analysis).__name__}. Fit a model first.")
    writer = Writer()
    manifest = {"written_by": _release(), "model": _model(analysis.model), "panel": _panel(writer, analysis.panel)}
    if isinstance(analysis, Result):
        return writer.close(manifest | {"result": _result(writer, "result", analysis)})
    groups = {name: _result(writer, f"groups/{place}", each) for place, (name, each) in enumerate(analysis.items())}
    if isinstance(analysis, Windows):
        manifest["windows"] = {"years": analysis.years, "by_industry": analysis.by_industry}
    return writer.close(manifest | {"groups": groups, "skipped": dict(analysis.skipped)})


def _release() -> str:
    try:
        return f"revprod {version('revprod')}"
    except PackageNotFoundError:  # a checkout that was never installed
        return "revprod"


def _model(model: Model) -> dict[str, Any]:
    return {"name": model.name, "settings": model.to_dict()}


def _panel(writer: Writer, panel: Panel) -> dict[str, Any]:
    return {
        "data": writer.table("panel/data", panel.data),
        "unread": writer.table("panel/unread", panel.unread),
        "keys": None if panel.keys is None else writer.table("panel/keys", panel.keys),
        "originals": panel.originals and writer.table("panel/originals", panel.originals.frame(panel.data.index)),
        "outliers": writer.table("panel/outliers", panel.outliers) if len(panel.outliers) else None,
        "columns": dict(panel.columns),
        "step": panel.step,
        "questions": dict(panel.questions),
        "deflator_matches": {column: dict(found) for column, found in panel.deflator_matches.items()},
        "recipe": dict(panel.recipe),
        "notes": [asdict(note) for note in panel.notes],
    }


def _result(writer: Writer, folder: str, result: Result) -> dict[str, Any]:
    tables = enumerate(result.tables.items())
    return {
        "model": _model(result.model),
        "params": writer.table(f"{folder}/params", result.params.to_frame("value")),
        "firms": writer.table(f"{folder}/firms", result.firms),
        "excluded": writer.table(f"{folder}/excluded", result.excluded.to_frame("reason")),
        "diagnostics": writer.table(f"{folder}/diagnostics", result.diagnostics.to_frame("value")),
        "notes": [asdict(note) for note in result.notes],
        "tables": {name: writer.table(f"{folder}/tables/{place}", frame) for place, (name, frame) in tables},
        "bootstrap": result.bootstrap and _bootstrap(writer, f"{folder}/bootstrap", result.bootstrap),
        "whole": result._whole and _result(writer, f"{folder}/whole", result._whole),
    }


def _bootstrap(writer: Writer, folder: str, bootstrap: Bootstrap) -> dict[str, Any]:
    return {
        "estimates": writer.table(f"{folder}/estimates", bootstrap.estimates.to_frame("value")),
        "draws": writer.table(f"{folder}/draws", bootstrap.draws),
        "failures": writer.table(f"{folder}/failures", bootstrap.failures),
        "yearly": None if bootstrap.yearly is None else writer.table(f"{folder}/yearly", bootstrap.yearly),
        "reps": bootstrap.reps,
        "seed": bootstrap.seed,
    }
