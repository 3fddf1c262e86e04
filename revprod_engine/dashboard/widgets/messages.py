"""Errors and warnings, in words."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import streamlit as st

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.estimator import Result
from revprod_engine.core.report import report_on
from revprod_engine.dashboard.widgets.text import literal, prose

UNEXPECTED = (
    "Something went wrong in revprod itself. Your data and last results are kept, "
    "and the details are in the terminal that runs the dashboard."
)
MOST_WORDS = 45  # in a warning box


class NothingToShow(Exception):
    """Ends a `guarded` block that has no result to draw, once it has said why."""


@contextmanager
def guarded() -> Iterator[None]:
    """Show an error in the block as a message where it happens, and go on with the rest of the page."""
    try:
        yield
    except NothingToShow:
        return
    except Exception as error:
        if not isinstance(error, RevprodError):
            logging.getLogger("revprod").exception("Unexpected error in the dashboard")
        show_error(error)


def show_error(error: Exception) -> None:
    if isinstance(error, RevprodError):
        st.error(prose(error), icon=":material/error:")
    else:
        st.error(UNEXPECTED, icon=":material/bug_report:")


def show_notes(notes: Iterable[Note], *topics: str) -> None:
    """Show the notes on these topics, or all of them: the first warning in a box, and the rest collapsed.

    A page calls it once, so that it has one warning box at most.
    """
    chosen = [note for note in dict.fromkeys(notes) if not topics or note.topic in topics]
    with st.container():
        boxed = warning_box(chosen)
        folded_notes("Notes", (note for note in chosen if note is not boxed))


def warning_box(notes: Iterable[Note]) -> Note | None:
    """Show the first warning, or only its first sentence if it is long. Return the note if all of it is shown."""
    first = next((note for note in notes if note.level == "warning"), None)
    if first is None:
        return None
    if len(prose(first).split()) <= MOST_WORDS:
        st.warning(prose(first), icon=":material/warning:")
        return first
    opening = first.cause.partition(". ")[0].removesuffix(".")
    st.warning(f"{prose(opening)}. The notes below have the details.", icon=":material/warning:")
    return None


def folded_notes(title: str, notes: Iterable[Note], expanded: bool = False) -> None:
    """Draw notes under a line that counts them. `title` is Markdown."""
    if listed := sorted(dict.fromkeys(notes), key=lambda note: note.level != "warning"):
        warnings = sum(note.level == "warning" for note in listed)
        mark = f" :orange-badge[{warnings} {'warning' if warnings == 1 else 'warnings'}]" if warnings else ""
        with st.expander(f"{title} ({len(listed)}){mark}", expanded):
            for note in listed:
                st.markdown(f"{':orange-badge[Warning] ' if note.level == 'warning' else ''}{prose(note)}")


def comparison_caveats(results: Mapping[str, Result]) -> None:
    """Show the caveats that a reader needs when these results stand side by side, each only once."""
    labels: dict[str, list[str]] = {}
    for label, result in results.items():
        if caveat := report_on(result).caveat():
            labels.setdefault(caveat, []).append(label)
    for caveat, its_labels in labels.items():
        subject = f"**{literal(', '.join(its_labels))}:** " if len(labels) > 1 else ""
        st.caption(f":material/info: {subject}{literal(caveat)}")


def stale(cause: str = "The settings have changed since they were estimated.") -> None:
    st.info(f"**These results are out of date.** {cause}", icon=":material/history:")
