"""Fit a model to a file of firms, or print a saved analysis."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import describe
from revprod_engine.commands.fitting import add_fit, fit
from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.folder import RunFolder
from revprod_engine.commands.output import as_json, numbers, print_then_write, progress_bar, write_run
from revprod_engine.commands.run_files import estimate_files, estimate_names
from revprod_engine.commands.shared import add_output, is_saved, reopen
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.estimator import Result
from revprod_engine.core.report import report_on
from revprod_engine.core.robustness.result import AnyRobustness, GroupRobustness, Robustness
from revprod_engine.inference.robustness import require_alternatives, robustness
from revprod_engine.panel.account import Account
from revprod_engine.report import disk, saved
from revprod_engine.report.script import SAVED, Analysis


def run(arguments: Sequence[str]) -> None:
    parser = Parser(
        "revprod estimate",
        f"{__doc__}\nA FILE that ends in {SAVED} is a saved analysis, and is not fitted again.\n"
        "--out also writes a table for a paper, estimates for every row, an HTML report and a Python script.",
    )
    add_output(parser)
    parser.add_argument("--save", type=Path, metavar="FILE", help=f"Save the analysis, under a name ending in {SAVED}.")
    meaning = (
        "Also print every statistic, each specification test, the grade of each kind of estimate and the "
        "solvers' diagnostics."
    )
    parser.add_argument("--verbose", action="store_true", help=meaning)
    meaning = (
        "Compare the estimates under alternative assumptions even for a large panel, where this is skipped by "
        "default because it is slow. With --bootstrap, every specification is bootstrapped, so that the "
        "ranges allow for sampling error."
    )
    parser.add_argument("--robustness", action="store_true", help=meaning)
    model_class = add_fit(parser, arguments)
    options = parser.parse_args(arguments)

    folder = RunFolder(options.out, spared=(options.file, options.save)) if options.out else None
    if options.save:
        _check_save(options.save, folder)

    if is_saved(options.file):
        allowed = ("json", "out", "save", "verbose", "robustness")
        result = reopen(parser, options, allowed, "--json, --out, --save, --verbose and --robustness")
        if folder:
            folder.check(estimate_names(result.model, *_shape(result)))
    else:
        model = model_class.from_dict(given_settings(options))
        if options.robustness:
            require_alternatives(model)
        if folder:
            folder.check(estimate_names(model, options.by_group or options.window is not None, bool(options.bootstrap)))
        result = fit(model, options)
    robust = _requested_robustness(result, options) if options.robustness else result._quick_robustness()
    if options.json:
        text = as_json(_as_object(result, robust))
    else:
        text = result.summary(options.verbose, robust) + _recommendation(result, options.file)  # type: ignore[arg-type]
    print_then_write(text, lambda: _write(result, robust, options, folder))


def _requested_robustness(result: Analysis, options: argparse.Namespace) -> AnyRobustness:
    """Run the robustness analysis with the replications and the seed of the result's own bootstrap."""
    fits = [result] if isinstance(result, Result) else result.values()
    reps, seed = next(((each.bootstrap.reps, each.bootstrap.seed) for each in fits if each.bootstrap), (0, 0))
    with progress_bar() as progress:
        return robustness(result, reps, seed, options.jobs, options.scheduler, progress)


def _recommendation(result: Analysis, file: Path) -> str:
    """Return a closing line with the flags of the recommended settings, or "" if they are already in use."""
    model = result.model
    better, specs = model.recommended(result.panel) or model, model.specs()
    changes = {name: value for name, value in better.changes().items() if value != model.to_dict()[name]}
    if not changes:
        return ""
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in changes.items())
    words = "; ".join(specs[name].word(value).lower() for name, value in changes.items())
    return f"\n\nRecommended for this panel ({words}): {'fit its data file with' if is_saved(file) else 'add'} {flags}"


def _shape(result: Analysis) -> tuple[bool, bool]:
    """Return whether the result is by group, and whether it has its own bootstrap."""
    return (False, result.bootstrap is not None) if isinstance(result, Result) else (True, False)


def _check_save(path: Path, folder: RunFolder | None) -> None:
    """Check the path for --save before the fit, so that a mistyped name does not waste a long bootstrap."""
    if not is_saved(path):
        raise RevprodError(f"--save cannot be {str(path)!r}. End the name with {SAVED}.")
    with disk.explained(path):
        target = disk.located(path)
        if folder and folder.path.is_relative_to(target):
            raise RevprodError(f"--save and --out both use the path {path}. Give each a different path.")
        if target.parent.is_dir():
            disk.check_takes_files(target.parent)
            disk.check_unlocked(target)
        elif not (folder and folder.path.is_relative_to(target.parent)):  # --out makes its folder
            raise RevprodError(
                f"Cannot write {path}: there is no folder {path.parent}. Make it, or choose another place."
            )


def _write(
    result: Analysis, robust: AnyRobustness | None, options: argparse.Namespace, folder: RunFolder | None
) -> None:
    """Write the files of --save and --out. If one fails, the other is still tried, since either preserves the work."""
    problems = []
    if options.save:
        try:
            disk.replace({options.save: saved.dumps(result)})
        except RevprodError as error:
            problems.append(str(error))
    if folder:
        try:
            write_run(folder, estimate_files(result, robust, options.file))
        except RevprodError as error:
            problems.append(str(error))
    if problems:
        raise RevprodError(" ".join(problems))


def _as_object(result: Analysis, robust: AnyRobustness | None) -> dict[str, Any]:
    asked: dict[str, Any] = {
        "model": result.model.name,
        "settings": result.model.to_dict(),
        "columns": dict(result.panel.columns),
    }
    asked["data"] = Account.of(result.panel).to_dict()
    if isinstance(result, Result):
        return asked | _estimates(result) | _robustness_entries(robust if isinstance(robust, Robustness) else None)
    by_group = robust if isinstance(robust, GroupRobustness) else {}
    groups = {group: _estimates(one) | _robustness_entries(by_group.get(group)) for group, one in result.items()}
    params = {group: entries["params"] for group, entries in groups.items()}
    return asked | {"params": params, "groups": groups, "skipped": dict(result.skipped)}


def _estimates(result: Result) -> dict[str, Any]:
    verdict = report_on(result).verdict()
    return {
        "n": result.n,
        "converged": result.converged,
        "params": numbers(result.params),
        "statistics": numbers(result.statistics()),
        "labels": {str(name): describe(str(name)) for name in result.statistics().index},
        "diagnostics": numbers(result.diagnostics),
        "dropped": {rule: int(rows) for rule, rows in zip(result.dropped["rule"], result.dropped["rows"], strict=True)},
        "notes": [asdict(note) for note in result.reported_notes()],
        **({} if verdict is None else {"verdict": verdict.to_dict("index")}),
        **(_inference(result.bootstrap) if result.bootstrap else _analytic_inference(result)),
    }


def _robustness_entries(robust: Robustness | None) -> dict[str, Any]:
    if robust is None:
        return {}
    tables = {"conclusions": robust.conclusions, "specifications": robust.specifications}
    rows = {name: json.loads(table.to_json(orient="index", double_precision=15)) for name, table in tables.items()}
    return rows | {"paragraph": robust.paragraph()}


def _analytic_inference(result: Result) -> dict[str, Any]:
    if (analytic := result._analytic_errors()) is None:
        return {}
    table = analytic.tidy(result.statistics()).dropna(subset="std_error")
    return {
        "std_errors": numbers(table["std_error"]),
        "std_error_kind": analytic.kind,
        "conf_int": {str(name): numbers(ends) for name, ends in table[["lower", "upper"]].iterrows()},
    }


def _inference(boot: Bootstrap) -> dict[str, Any]:
    test = boot.ces_test()
    return {
        "std_errors": numbers(boot.std_errors),
        "std_error_kind": "from a bootstrap of firms",
        "conf_int": {str(name): numbers(ends) for name, ends in boot.conf_int().iterrows()},
        "ces_test": asdict(test) if test else None,
        "reps": boot.reps,
        "seed": boot.seed,
        "failed_draws": len(boot.failures),
        "failures": boot.failures.to_dict("records"),
    }
