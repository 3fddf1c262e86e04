"""The warning about implausible elasticities, with a remedy that suits the method."""

from collections.abc import Mapping
from dataclasses import replace

from revprod_engine.base.notes import PLAUSIBLE_SCALE, Note, implausible_technology, negative_elasticities
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.panel.output import Output

ATTENUATION = "measurement error in capital and labor biases their elasticities toward zero"


def state_notes(elasticities: Mapping[str, float], states: Mapping[str, float]) -> list[Note]:
    """Return a note that the returns to scale omit the further state variables, which may be inputs such as land."""
    if not states:
        return []
    remedy = "If such a variable is an input, report the sum of all the elasticities as the returns to scale."
    return [Note("elasticities", _with_states(elasticities, states), remedy, "info", code="scale_omits_states")]


def implausible_given_states(
    elasticities: Mapping[str, float], states: Mapping[str, float], scale_is_estimated: bool = True
) -> list[Note]:
    """Return the notes of `implausible_technology`, except on returns to scale that the states would make plausible."""
    notes = implausible_technology(elasticities, scale_is_estimated)
    on_scale = [note for note in notes if note.code == "implausible_returns_to_scale"]
    if not (states and on_scale):
        return notes
    others = [note for note in notes if note not in on_scale]
    if PLAUSIBLE_SCALE[0] <= sum(elasticities.values()) + sum(states.values()) <= PLAUSIBLE_SCALE[1]:
        return others
    return [*others, replace(on_scale[0], cause=f"{on_scale[0].cause} {_with_states(elasticities, states)}")]


def _with_states(elasticities: Mapping[str, float], states: Mapping[str, float]) -> str:
    scale = sum(elasticities.values())
    return (
        f"The returns to scale of {scale:z.2f} leave out {in_a_sentence(map(repr, states))}. The sum of all the "
        f"elasticities is {scale + sum(states.values()):z.2f}."
    )


def technology_notes(
    elasticities: Mapping[str, float],
    states: Mapping[str, float],
    output: Output,
    scale_is_estimated: bool = True,
    if_low: str = "",
) -> list[Note]:
    """Return at most one warning. `if_low` says why this method may find low returns to scale, and what to do then."""
    negative = negative_elasticities(elasticities)
    implausible = implausible_given_states(elasticities, states, scale_is_estimated)
    if not implausible:
        return negative
    reasons = [implausible[0].remedy]
    if scale_is_estimated and sum(elasticities.values()) < PLAUSIBLE_SCALE[0]:
        reasons.append(if_low)
        if output.role != "quantity":
            reasons.append("Output is measured in money, so markups also lower these elasticities.")
    elif not output.gross and sum(elasticities.values()) > PLAUSIBLE_SCALE[1]:
        reasons.append("Value added magnifies any increasing returns, so try gross output if you have it.")
    cause = " ".join(note.cause for note in (*negative, *implausible))
    return [Note("elasticities", cause, " ".join(filter(None, reasons)), code=implausible[0].code)]
