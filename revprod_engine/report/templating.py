"""HTML in which all text is escaped unless it is marked as `Markup`."""

from jinja2 import Environment, PackageLoader, StrictUndefined

_TEMPLATES = Environment(
    loader=PackageLoader("revprod_engine.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: object) -> str:
    """Fill a file of templates/."""
    return _TEMPLATES.get_template(template).render(values)
