"""Export findings from a secure data center, with no data on single firms and no cell that rests on few firms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from revprod_engine.aggregates.disclosure import FEWEST_FIRMS, MOST_DOMINANCE
from revprod_engine.aggregates.estimates import Analysis, Estimates
from revprod_engine.aggregates.misallocation import Assumptions
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.core.report import report_on
from revprod_engine.report import disk, files, study
from revprod_engine.report.disclosure_control import DIGITS, DisclosureControl
from revprod_engine.report.findings import Findings
from revprod_engine.report.study import Request

VETTING = "for_the_vetter_only.csv"
RULES = (
    f"Each number rests on at least {FEWEST_FIRMS} firms, of which the two largest have less than {MOST_DOMINANCE:.0%} "
    f"of its total, and is rounded to at most {DIGITS} significant digits. A number is blank if it fails these rules, "
    "or if one that fails them could be worked out from it."
)
# Other notes may quote a firm, name an industry or a category of one firm, or count a few firms.
SAFE_NOTES = ("method", "sample", "withheld", "doubtful_tfp", "interpretation")


def secure_export(
    result: Analysis,
    folder: files.Destination | None = None,
    premia: Sequence[str] = (),
    *,
    misallocation: bool = False,
    constant_returns: bool = False,
    markdowns: bool = False,
) -> dict[str, bytes]:
    """Export a report and tables that follow the usual disclosure rules of a secure data center.

    They hold no firm's row, id, minimum or maximum, and no point for one firm. A number must rest on at least 5 firms,
    and its two largest must have less than 85% of its total. So must the firms by which two published numbers differ.
    A number that fails is blank. The others are rounded, and a median or quartile is the mean of the 5 firms nearest to
    it. This helps the person who vets the output, and is no guarantee: the manual lists what is not protected.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit`, `by_group` or `by_window` returned.
    folder : str or path, optional
        A new or empty folder to write the files to as well.
    premia : list of str
        Columns of your table, for a table of `premia`.
    misallocation : bool
        Add the gain from removing `misallocation`, with its default σ and trimming.
    constant_returns : bool
        Add that gain, with the elasticities rescaled to add up to 1.
    markdowns : bool
        Add the markdowns of wages by year, and Raval's test.

    Returns
    -------
    dict of str to bytes
        The files by name: report.html, and each table as CSV and LaTeX with its charts as SVG.
        for_the_vetter_only.csv gives each cell's number of firms and the share of its two largest. It must not
        leave the center.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("gross-output", seed=1).panel)
    >>> "trends.tex" in rp.secure_export(result)
    True
    """
    if folder is not None:
        with disk.explained(folder):
            place = disk.located(folder)
            refuse_other_files(folder, sorted(path.name for path in place.iterdir()) if place.is_dir() else [])
    found = Estimates.of(result)
    asked = Request(
        (premia,) if isinstance(premia, str) else tuple(premia),
        misallocation=Assumptions(constant_returns=constant_returns) if misallocation or constant_returns else None,
        markdowns=markdowns,
    )
    contents = files_of(found, *secure_tables(found, asked))
    if folder is not None:
        disk.replace({Path(folder) / name: content for name, content in contents.items()})
    return contents


def refuse_other_files(folder: files.Destination, names: Sequence[str]) -> None:
    """Raise an error if the folder holds other files, because a vetter may release the whole folder."""
    if names:
        listed = ", ".join(names[:3]) + (", …" if len(names) > 3 else "")
        raise RevprodError(
            f"The folder {folder} has other files ({listed}), which have not been checked for disclosure. Give a new "
            "or empty folder."
        )


def files_of(found: Estimates, made: Mapping[str, Findings], vetting: pd.DataFrame | None) -> dict[str, bytes]:
    contents = study.as_files(study.title_of(found.source), made, [RULES, *_cautions(found)])
    return contents if vetting is None else contents | {VETTING: files.to_csv(vetting)}


def secure_tables(found: Estimates, asked: Request) -> tuple[dict[str, Findings], pd.DataFrame]:
    """Return the study's tables with disclosive cells blank, and the table of decisions for the vetter."""
    if asked.misallocation is not None:  # two trimmed samples would differ by a few firms
        asked = replace(asked, misallocation=replace(asked.misallocation, trim_once=True))
    control = DisclosureControl(found, asked)
    # Only the whole change is decomposed, because the changes to successive years could be differenced.
    made = study.tables(found, replace(asked, by_year=False))
    made = {name: control.apply(table) for name, table in made.items()}
    if {"markup", "tfp"} <= set(found.measures):
        made["markups_by_tfp"] = control.bins()
    closing = [RULES, *_cautions(found)]
    for table in made.values():
        safe = [note for note in table.attrs["notes"] if isinstance(note, Footnote) and note.code in SAFE_NOTES]
        table.attrs["notes"] = safe + closing
    return made, control.vetting.table()


def _cautions(found: Estimates) -> list[str]:
    warned = [{note.topic for note in part.result.all_notes() if note.level == "warning"} for part in found.parts]
    verdicts = [verdict for part in found.parts if (verdict := report_on(part.result).verdict()) is not None]
    lines = []
    if topics := sorted(set().union(*warned)):
        lines.append(
            f"There are warnings on these topics: {', '.join(topics)}. Read them in the full report, inside the center."
        )
    if doubtful := dict.fromkeys(title for each in verdicts for title in each.loc[each["grade"] == DOUBTFUL, "title"]):
        lines.append(f"Specification tests or other checks cast doubt on these estimates: {'; '.join(doubtful)}.")
    return lines
