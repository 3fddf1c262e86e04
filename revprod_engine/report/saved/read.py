"""Opening a saved analysis. Nothing is refitted, and nothing in the file is run."""

import os
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.estimator import Model, Result
from revprod_engine.core.groups import GroupResults, group_class
from revprod_engine.core.windows import Windows
from revprod_engine.methods import METHODS, MODELS
from revprod_engine.panel.originals import Originals
from revprod_engine.panel.panel import Panel
from revprod_engine.report.saved.archive import MOST_BYTES, Reader
from revprod_engine.report.saved.migrations import with_code


def load(source: str | os.PathLike[str] | bytes | IO[bytes]) -> Result | GroupResults:
    """Open an analysis that `save` wrote, in this version of revprod or an earlier one. Nothing is fitted again.

    Parameters
    ----------
    source : str, path, bytes or file object
        The saved analysis.

    Returns
    -------
    Result or GroupResults
        An object of the class that was saved, such as `RevenueResult`. Use `isinstance` to narrow its type.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> rp.save(result, "analysis.revprod")
    >>> rp.load("analysis.revprod").params.equals(result.params)
    True
    """
    content = _content(source)
    try:
        analysis = _analysis(Reader(content))
        analysis._summary([], verbose=True, graded=True)  # whatever is missing shows now, not on some later page
    except RevprodError:
        raise
    except Exception as error:  # damage can surface as any error of zipfile, JSON, Arrow or pandas
        raise RevprodError(
            f"This file is damaged, or is not a saved revprod analysis ({type(error).__name__}). "
            "Open another copy, or estimate again from the data."
        ) from error
    return analysis


def _content(source: str | os.PathLike[str] | bytes | IO[bytes]) -> bytes:
    if isinstance(source, bytes | bytearray):
        return bytes(source)
    try:
        if not isinstance(source, str | os.PathLike):
            return source.read()
        path = Path(source).expanduser()
        if path.stat().st_size > MOST_BYTES:
            raise RevprodError(f"{source} is larger than any saved analysis. Choose a .revprod file.")
        return path.read_bytes()
    except (OSError, ValueError, AttributeError) as error:
        raise RevprodError(f"Cannot read {source}: {getattr(error, 'strerror', error)}. Check the path.") from None


def _analysis(reader: Reader) -> Result | GroupResults:
    manifest = reader.manifest
    panel = _panel(reader, manifest["panel"])
    if "result" in manifest:
        return _result(reader, manifest["result"], panel)
    results = {name: _result(reader, entry, panel, is_group=True) for name, entry in manifest["groups"].items()}
    # Before version 3 only each group's own model was sure to hold the settings that were used.
    model = _model(manifest["model"]) if manifest["version"] >= 3 else next(iter(results.values())).model
    if results:
        first = next(iter(results))
        model = model.replace(**_upgraded_settings(manifest["groups"][first], results[first]))
    parts = model, panel, results, dict(manifest["skipped"])
    if windows := manifest.get("windows"):
        return Windows(*parts, int(windows["years"]), bool(windows["by_industry"]))
    return group_class(panel)(*parts)


def _upgraded_settings(entry: dict[str, Any], result: Result) -> dict[str, Any]:
    """Return the settings that opening a group's result changed, so that they describe how it was fitted."""
    saved = _model(entry["model"]).to_dict()
    return {name: value for name, value in result.model.to_dict().items() if value != saved[name]}


def _model(entry: dict[str, Any]) -> Model:
    if entry["name"] not in MODELS:
        raise RevprodError(
            f"This analysis uses the model {entry['name']!r}, which this release does not have. Upgrade revprod."
        )
    return MODELS[entry["name"]].from_dict(entry["settings"])


def _notes(reader: Reader, entries: list[dict[str, Any]]) -> tuple[Note, ...]:
    if not all(isinstance(text, str) for entry in entries for text in entry.values()):
        raise TypeError("a note is not text")
    notes = tuple(Note(**entry) for entry in entries)
    return notes if reader.manifest["version"] >= 3 else tuple(map(with_code, notes))


def _matches(entry: dict[str, Any]) -> dict[str, dict[str, str | None]]:
    """Return the matches with a table of deflators. Analyses saved by earlier releases have none."""
    return {
        column: {value: None if match is None else str(match) for value, match in dict(found).items()}
        for column, found in dict(entry.get("deflator_matches", {})).items()
    }


def _panel(reader: Reader, entry: dict[str, Any]) -> Panel:
    columns = {role: name if isinstance(name, str) else tuple(name) for role, name in entry["columns"].items()}
    keys = None if entry["keys"] is None else reader.table(entry["keys"])
    data, unread = reader.table(entry["data"]), reader.table(entry["unread"])
    originals = Originals(reader.table(entry["originals"])) if entry.get("originals") else None  # not in version 1
    later = originals, int(entry.get("step", 1)), dict(entry.get("questions", {})), _matches(entry)
    panel = Panel(data, columns, unread, _notes(reader, entry["notes"]), keys, dict(entry["recipe"]), *later)
    return replace(panel, outliers=reader.table(entry["outliers"])) if entry.get("outliers") else panel


def _result(reader: Reader, entry: dict[str, Any], panel: Panel, is_group: bool = False) -> Result:
    model, excluded = _model(entry["model"]), reader.table(entry["excluded"])["reason"]
    panel = panel.subset(panel.data.index.isin(excluded.index)) if is_group else panel
    result = model.result_class(
        model=model,
        panel=panel,
        params=_values(reader, entry["params"]),
        firms=reader.table(entry["firms"]),
        excluded=excluded,
        diagnostics=_values(reader, entry["diagnostics"]),
        notes=_notes(reader, entry["notes"]),
        tables={name: reader.table(table) for name, table in entry["tables"].items()},
        bootstrap=None if entry["bootstrap"] is None else _bootstrap(reader, entry["bootstrap"]),
        _whole=_result(reader, entry["whole"], panel) if entry.get("whole") else None,
    )
    method = next((method for method in METHODS if isinstance(model, method.models)), None)
    return result if method is None else method.upgrade(result, reader.manifest["version"])


def _bootstrap(reader: Reader, entry: dict[str, Any]) -> Bootstrap:
    draws, failures = reader.table(entry["draws"]), reader.table(entry["failures"])
    estimates, yearly = (
        _values(reader, entry["estimates"]),
        reader.table(entry["yearly"]) if entry.get("yearly") else None,
    )
    return Bootstrap(estimates, draws, failures, int(entry["reps"]), int(entry["seed"]), yearly)


def _values(reader: Reader, entry: dict[str, Any]) -> pd.Series:
    return reader.table(entry)["value"].rename(None)
