"""Notes on columns that have a role in the panel but are not used in a fit."""

from collections.abc import Collection, Mapping

from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, ROLES, listed

# The deflator is applied when the file is read, and pooled industries have their own warning.
ALWAYS_USED = (*KEYS, "deflator", "group")


def unused_column_notes(panel: Panel, used: Collection[str], advice: Mapping[str, str]) -> list[Note]:
    """Return notes on the columns with none of the roles `used`. `advice` says, by role, how to use such a column."""
    taken = {name for role in (*ALWAYS_USED, *used) for name in listed(panel.columns.get(role))}
    omitted = [name for name in listed(panel.columns.get("inputs")) if name not in taken]
    taken.update(omitted)
    unused = {name: role for role, names in panel.columns.items() for name in listed(names) if name not in taken}
    return _omitted_input_notes(omitted) + _other_notes(unused, advice)


def _omitted_input_notes(names: list[str]) -> list[Note]:
    """Return a note on omitted inputs. It is a warning, because they bias the other elasticities."""
    if not names:
        return []
    cause = (
        f"This model cannot take further inputs, so it leaves out {in_a_sentence(map(repr, names))}. Its elasticities "
        "and TFP absorb the omitted inputs' contribution to output."
    )
    remedy = "Use OLS, a proxy method, cost shares or the dynamic panel, or add spending on these inputs to materials."
    return [Note("data", cause, remedy, code="unused_inputs")]


def _other_notes(unused: Mapping[str, str], advice: Mapping[str, str]) -> list[Note]:
    if not unused:
        return []
    names = ", ".join(f"{name!r} ({ROLES[role].label.lower()})" for name, role in unused.items())
    subject = "This column has a role, but is" if len(unused) == 1 else "These columns have a role, but are"
    cause = f"{subject} not used in this model's estimates: {names}."
    remedies = dict.fromkeys(advice[role] for role in unused.values() if role in advice)
    remedy = " ".join(remedies) or "Choose another method if the estimates should depend on such a column."
    return [Note("data", cause, remedy, "info", code="unused_column")]
