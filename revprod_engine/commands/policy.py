"""Show who gains from a tax, a subsidy, a markup cap or a change in spending."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from revprod_engine.base.errors import RevprodError
from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.output import as_json, numbers, progress_bar
from revprod_engine.commands.reading import add_reading, read_file
from revprod_engine.commands.shared import add_json, is_saved, reopen
from revprod_engine.core.text import joined, noted
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.panel.account import Account
from revprod_engine.report.script import SAVED
from revprod_engine.welfare.comparison import BASELINES, revenue_words
from revprod_engine.welfare.policy import Policy, PolicyOutcome


def run(arguments: Sequence[str]) -> None:
    parser = Parser(
        "revprod policy", f"{__doc__}\nA FILE that ends in {SAVED} is a saved analysis, and is not fitted again."
    )
    parser.add_argument(
        "--baseline",
        choices=BASELINES,
        default="observed",
        help=(
            "The starting point with which the policy is compared: actual sales (observed) or the model's "
            "equilibrium (resolved). Default: observed."
        ),
    )
    add_json(parser)
    parser.add_settings(Policy, "policy")
    add_reading(parser)
    parser.add_settings(RevenueModel)
    options = parser.parse_args(arguments)

    policy = Policy.from_dict(given_settings(options, "policy"))
    result = _reopen(parser, options) if is_saved(options.file) else _fit(options)
    paper_outcome = result.policy(policy, baseline=options.baseline)
    outcome = result.policy(policy, all_firms=True) if options.baseline == "observed" else paper_outcome
    notes = (*result.notes, *outcome.notes)
    account = Account.of(result.panel)
    if options.json:
        asked = {"settings": result.model.to_dict(), "policy": policy.to_dict(), "baseline": options.baseline}
        gains = _gains(paper_outcome) | {"all_firms": None if outcome is paper_outcome else _gains(outcome)}
        checks = {"data": account.to_dict(), "converged": result.converged, "notes": [asdict(note) for note in notes]}
        print(as_json(asked | {"year": result.year} | gains | checks))
        return
    changes = [f"{Policy.specs()[name].label}: {value:g}" for name, value in policy.changes().items()]
    start = "actual sales" if options.baseline == "observed" else "the model's equilibrium"
    case = f"year {result.year}, {result.model.demand} demand, starting from {start}"
    title = f"Gains in % of {revenue_words(outcome.covered_share)} ({case})"
    rows = (
        outcome.table()
        .rename(str.capitalize)
        .rename_axis(index=None, columns=None)
        .to_string(float_format="{:z.2f}".format)
        .splitlines()
    )
    print(joined({"Policy": changes or ["None"], title: rows, "Data": account.lines(), "Notes": noted(notes)}))


def _gains(outcome: PolicyOutcome) -> dict[str, Any]:
    columns = {str(name).lower().replace(" ", "_"): numbers(column) for name, column in outcome.table().items()}
    return columns | {"surplus": outcome.surplus, "covered_share": outcome.covered_share}


def _fit(options: argparse.Namespace) -> RevenueResult:
    model = RevenueModel.from_dict(given_settings(options))
    with progress_bar() as progress:
        progress(0, "Reading the file")
        return model.fit(read_file(options), progress)


def _reopen(parser: Parser, options: argparse.Namespace) -> RevenueResult:
    allowed = (
        "json",
        "baseline",
        "model:demand",
        "model:labor_response",
        *(f"policy:{name}" for name in Policy.specs()),
    )
    result = reopen(parser, options, allowed, "the policy's flags, --demand, --labor-response, --baseline and --json")
    if not isinstance(result, RevenueResult):
        raise RevprodError(
            "A policy needs the revenue estimator's result for one industry, and this saved analysis holds "
            "another kind of result. Give the data file instead."
        )
    return result.with_settings(**given_settings(options))
