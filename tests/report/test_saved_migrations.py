"""Notes from format versions 1 and 2 get the codes that a new fit gives them."""

from dataclasses import replace

import pytest

import revprod_engine as rp
from revprod_engine.base.notes import implausible_technology, negative_elasticities
from revprod_engine.report.saved import dumps
from revprod_engine.report.saved.migrations import with_code
from tests.released import examples
from tests.released.frozen import each_record
from tests.report.test_saved import VERSION_1, rewritten

NAMES = [
    "implausible_pay",
    "No. of staff",
    "x' is not used as pay",
    'a "b" is used as a demand shifter.',
    "is negative",
]
ADDED_WHEN_OPENED = {"bootstrap_outdated", "growth_corrected", "other_years_not_saved"}


def notes_in(analysis):
    results = [analysis] if isinstance(analysis, rp.Result) else analysis.values()
    return [*analysis.panel.notes, *(note for result in results for note in result.notes)]


def recovered(note):
    return with_code(replace(note, code="other")).code


@each_record("saved")
@pytest.mark.slow_after_first
def test_a_released_file_has_the_codes_of_a_new_fit(release, name, record):
    saved = notes_in(rp.load(release / "saved" / f"{name}.revprod"))
    new = notes_in(examples.analysis(name))
    assert "other" not in {note.code for note in saved}
    # A new fit can have notes that the release did not have, and opening an old file adds notes about the file.
    from_the_fit = {(note.topic, note.code) for note in saved if note.code not in ADDED_WHEN_OPENED}
    assert from_the_fit and from_the_fit <= {(note.topic, note.code) for note in new}


@pytest.mark.parametrize("name", NAMES)
def test_a_columns_name_does_not_change_a_code(name):
    causes = {
        "pay_role_guessed": f"Column {name!r} is read as pay per worker by its name alone, as no labor share can be.",
        "shifter_used": f"Column {name!r} is used as a demand shifter.",
        "unused_column": f"Column {name!r} is not used as age.",
        "logs_guessed": f"Read as levels, by name and shape: {name}.",
        "industries_pooled": f"The data have 2 industries in column 'sector' ({name}, food). A fit to all of them.",
    }
    assert [with_code(rp.Note("data", cause, "")).code for cause in causes.values()] == list(causes)
    notes = [*negative_elasticities({name: -0.1}), *implausible_technology({name: 1.5})]
    assert [recovered(note) for note in notes] == [note.code for note in notes]


@pytest.mark.parametrize(
    ("topic", "cause", "code"),
    [
        ("demand", "In 1984: Step 4 (demand) did not converge.", "demand_not_converged"),
        (
            "convergence",
            "In the estimator that lends the level: The share regression did not converge.",
            "not_converged",
        ),
        (
            "elasticities",
            "In 1984, 1985: The elasticity of capital is negative. In 1984: Returns to scale of 0.52 are implausible "
            "beside the 1 assumed on average. In 1985: The elasticity of labor (1.20) is implausibly large.",
            "implausible_returns_to_scale",
        ),
        (
            "elasticities",
            "In 1984: The elasticity of capital is negative. In 1985: The elasticity of labor is negative.",
            "negative_elasticity",
        ),
        (
            "elasticities",
            "The mean stage gives capital -0.100, labor 1.200, and every quantile inherits its error. The elasticity "
            "of capital is negative. The elasticity of labor (1.20) is implausibly large.",
            "implausible_elasticity",
        ),
    ],
)
def test_a_note_that_repeats_or_joins_others_has_the_code_of_the_most_serious(topic, cause, code):
    assert with_code(rp.Note(topic, cause, "")).code == code


def test_a_note_from_a_users_estimator_opens_with_the_code_other():
    own = {"topic": "ranks", "cause": "My instruments are weak and implausible.", "remedy": "Wait.", "level": "warning"}
    result = rp.load(rewritten(lambda manifest: manifest["result"]["notes"].append(own)))
    assert rp.Note(**own, code="other") in result.notes


def test_a_new_file_keeps_the_codes_that_it_was_saved_with():
    cause = "Step 3 did not converge."
    notes = (rp.Note("convergence", cause, "Wait.", code="my_solver_stalled"), rp.Note("convergence", cause, "Wait."))
    assert rp.load(dumps(replace(rp.load(VERSION_1), notes=notes))).notes == notes
