"""HTML in which all text is escaped unless it is marked as `Markup`."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jinja2 import Environment


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined  # here, so that commands start sooner

    return Environment(
        loader=PackageLoader("revprod_engine.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **values: object) -> str:
    """Fill a file of templates/."""
    return _templates().get_template(template).render(values)
