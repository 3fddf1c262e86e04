"""What a report says of a classical estimator."""

from revprod_engine.classical.base import ClassicalResult
from revprod_engine.panel.roles import ROLES
from revprod_engine.report.story import headline, quoted


@headline.register
def _headline(result: ClassicalResult) -> list[str]:
    output = result.model.measure(result.panel)
    noun = ROLES[output.role].label.lower() if output.gross else "value added"
    name = "materials" if output.gross else "capital"
    sentences = [
        f"1% more {name} gives {quoted(result, name, '{:.2f}%')} more {noun}.",
        f"The elasticities sum to {quoted(result, 'returns_to_scale', '{:.2f}')}.",
    ]
    if "markup" in result.firms:
        sentences.append(f"The median markup is {quoted(result, 'median_markup', '{:.2f}')}.")
    return sentences
