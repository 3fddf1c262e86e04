"""Estimation by industry."""

from revprod_engine.core.groups import GroupResults
from revprod_engine.core.model import Model, Progress, quiet
from revprod_engine.errors import RevprodError
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.outcomes import check_model
from revprod_engine.inference.runner import Runner, spawn
from revprod_engine.panel.panel import Panel

MOST_GROUPS = 1_000


def by_group(
    model: Model,
    panel: Panel,
    reps: int = 0,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> GroupResults:
    """Fit the model to each value of the panel's `group` column, with `reps` bootstrap draws for each.

    A group's figures are those of a fit to its rows alone. One that cannot be fitted is reported, and the rest go on.
    """
    check_model(model)
    model.require(panel)
    if not panel.has("group"):
        raise RevprodError("This panel has no industry column. Map one to the role group.")
    Runner(n_jobs, scheduler)
    spawn(seed, reps or 1)  # bad options are refused before any work, and never blamed on a group
    groups = panel.data["group"]
    names = sorted(groups.dropna().unique(), key=lambda name: (name.zfill(20) if name.isdigit() else name, name))
    if len(names) > MOST_GROUPS:
        raise RevprodError(f"There are {len(names):,} industries, and the limit is {MOST_GROUPS:,}. Use broader ones.")

    results, skipped = {}, {}
    for place, name in enumerate(names):

        def report(done: float, message: str, place: int = place) -> None:
            (progress or quiet)((place + done) / len(names), f"Industry {place + 1} of {len(names)}: {message}")

        report(0.0, "estimating")
        try:
            result = model.fit(panel.subset(groups.isin([name]).to_numpy()))
        except RevprodError as error:
            skipped[name] = str(error)
            continue
        results[name] = (
            result.with_bootstrap(resample(result, reps, seed, n_jobs, scheduler, report)) if reps else result
        )
    if not results:
        first = "".join(f" {name}: {reason}" for name, reason in list(skipped.items())[:1])
        raise RevprodError(f"None of the {len(names):,} industries could be estimated; try broader ones.{first}")
    return GroupResults(model, panel, results, skipped)
