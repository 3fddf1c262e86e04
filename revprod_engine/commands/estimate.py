"""Fit a model to a file of firms, or print a saved analysis."""

import argparse
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.output import numbers, print_json, progress_bar
from revprod_engine.commands.reading import add_reading, read_file
from revprod_engine.commands.shared import add_model, add_output, add_replication, is_saved, reopen
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.errors import RevprodError
from revprod_engine.core.model import Model, Result
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.groups import by_group
from revprod_engine.report import files, saved
from revprod_engine.report.firm_rows import FORMATS
from revprod_engine.report.html import html_report
from revprod_engine.report.paper.table import compare
from revprod_engine.report.script import SAVED, Analysis, script


def run(arguments: Sequence[str]) -> None:
    parser = Parser(
        "revprod estimate",
        f"{__doc__}\nA FILE that ends in {SAVED} is a saved analysis, and is not fitted again.\n"
        "--out also writes a table for a paper, estimates for every row, an HTML report and a Python script.",
    )
    model_class = add_model(parser, arguments)
    parser.add_argument(
        "--by-group", action="store_true", help="Fit each industry separately. --column group=NAME names its column."
    )
    add_output(parser)
    parser.add_argument("--save", type=Path, metavar="FILE", help=f"Save the analysis, under a name ending in {SAVED}.")
    add_replication(
        parser, "Bootstrap replications, resampling firms, for standard errors and 95%% intervals. Default: none."
    )
    add_reading(parser)
    parser.add_settings(model_class)
    options = parser.parse_args(arguments)

    if options.save:
        _check_save(options.save)

    if is_saved(options.file):
        result = reopen(parser, options, ("json", "out", "save"), "--json, --out and --save")
    else:
        result = _fit(model_class.from_dict(given_settings(options)), options)
    if options.save:
        saved.save(result, options.save)
    if options.out:
        contents = {options.out / name: content for name, content in _files(result, options.file).items()}
        _refuse_overwrite(options.file, contents)
        for path, content in contents.items():
            files.write(content, path)
    if options.json:
        print_json(_as_object(result))
    else:
        print(result.summary())


def _check_save(path: Path) -> None:
    """Check the name for --save before the fit, so that a mistyped name does not cost a long bootstrap."""
    if not is_saved(path):
        raise RevprodError(f"--save cannot be {str(path)!r}. End the name with {SAVED}.")
    if not os.path.isdir(path.expanduser().parent):  # noqa: PTH112  (Path.is_dir may raise)
        raise RevprodError(f"Cannot write {path}: there is no folder {path.parent}. Make it, or choose another place.")


def _fit(model: Model, options: argparse.Namespace) -> Analysis:
    draws = {"reps": options.bootstrap, "seed": options.seed, "n_jobs": options.jobs, "scheduler": options.scheduler}
    with progress_bar() as progress:
        progress(0, "Reading the file")
        panel = read_file(options)
        if options.by_group:
            return by_group(model, panel, **draws, progress=progress)
        result = model.fit(panel, progress)
    if not options.bootstrap:
        return result
    with progress_bar() as progress:
        return result.with_bootstrap(resample(result, **draws, progress=progress))


def _files(result: Analysis, source: Path) -> dict[str, str | bytes]:
    table, rows = compare(result), result.rows()
    return {
        **{f"{name}.csv": files.to_csv(frame) for name, frame in result.exports().items()},
        **{f"firm_rows.{ending}": encode(rows) for ending, encode in FORMATS.items()},
        "table.tex": table.to_latex(),
        "table.xlsx": table.to_excel(),
        "table.csv": table.to_csv().encode("utf-8-sig"),
        "report.html": html_report(result, source=source.name),  # it is passed on, so it names no folder
        "reproduce.py": script(result, source.expanduser().resolve()),
    }


def _refuse_overwrite(source: Path, targets: Iterable[Path]) -> None:
    if any(path.exists() and path.samefile(source.expanduser()) for path in targets):
        raise RevprodError(f"The results would overwrite {source}. Choose another folder for --out.")


def _as_object(result: Analysis) -> dict[str, Any]:
    asked = {"model": result.model.name, "settings": result.model.to_dict(), "columns": dict(result.panel.columns)}
    if isinstance(result, Result):
        return asked | _figures(result)
    groups = {group: _figures(one) for group, one in result.items()}
    params = {group: figures["params"] for group, figures in groups.items()}
    return asked | {"params": params, "groups": groups, "skipped": dict(result.skipped)}


def _figures(result: Result) -> dict[str, Any]:
    return {
        "n": result.n,
        "converged": result.converged,
        "params": numbers(result.params),
        "statistics": numbers(result.statistics()),
        "diagnostics": numbers(result.diagnostics),
        "dropped": {rule: int(rows) for rule, rows in zip(result.dropped["rule"], result.dropped["rows"], strict=True)},
        "notes": [asdict(note) for note in result.reported_notes()],
        **(_inference(result.bootstrap) if result.bootstrap else {}),
    }


def _inference(boot: Bootstrap) -> dict[str, Any]:
    test = boot.ces_test()
    return {
        "std_errors": numbers(boot.std_errors),
        "conf_int": {str(name): numbers(ends) for name, ends in boot.conf_int().iterrows()},
        "ces_test": asdict(test) if test else None,
        "reps": boot.reps,
        "seed": boot.seed,
        "failed_draws": len(boot.failures),
        "failures": boot.failures.to_dict("records"),
    }
