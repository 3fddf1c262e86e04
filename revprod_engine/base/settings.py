"""Immutable settings that carry their own documentation and validation.

Models and simulation designs declare each field with `setting`. The checks, the command line's flags, the dashboard's
controls and the list in `help()` all come from that one declaration.
"""

import dataclasses
import inspect
import math
import numbers
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, Self, get_args, get_origin

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.sentences import in_a_sentence


class UnknownSettingError(RevprodError, TypeError):
    """The error for an unknown setting. It is also a TypeError, as Python raises for any misspelled keyword."""


class Default:
    """Marks a default value, so that it can be distinguished from an equal value that the user chose."""


class DefaultNumber(Default, float):
    """A number that is used because none was given."""


class DefaultWord(Default, str):
    """A choice that is used because none was given."""


@dataclass(frozen=True)
class Spec:
    """The label, help text, default and allowed values of one setting.

    `kind` is int, float, bool, str, or tuple (of floats between `low` and `high`). `choices` lists the allowed
    strings: all the values of a str setting, or the strings that a numeric setting accepts besides numbers.
    """

    label: str
    help: str
    kind: type
    default: Any
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    section: str = ""  # an advanced setting has a section, under whose heading the dashboard collapses it
    words: Mapping[str, str] = dataclasses.field(default_factory=dict, hash=False)  # labels of the choices

    @property
    def optional(self) -> bool:
        return self.default is None

    def check(self, name: str, value: Any) -> Any:
        """Return the value as a built-in Python type, or raise an error that lists the allowed values."""
        if isinstance(value, Default):
            return value
        if (value is None and self.optional) or (isinstance(value, str) and value in self.choices):
            return value
        if self.kind is bool and isinstance(value, bool | np.bool_):
            return bool(value)
        if self.kind in (int, float) and self._in_range(value) and (self.kind is float or value == int(value)):
            return self.kind(value)
        listed = isinstance(value, tuple | list | np.ndarray) and len(value) > 0
        if self.kind is tuple and listed and all(self._in_range(item) for item in value):
            return tuple(float(item) for item in value)
        raise RevprodError(f"The setting {name} ({self.label}) cannot be {value!r}. Use {self.allowed()}.")

    def allowed(self) -> str:
        nouns = {int: "a whole number", float: "a number", tuple: "a list of numbers", bool: "True or False"}
        options = [repr(choice) for choice in self.choices] + (["None"] if self.optional else [])
        if self.kind in nouns:
            bounds = f" from {self.low:,.10g} to {self.high:,.10g}" if self.low is not None else ""
            options.insert(0, nouns[self.kind] + bounds)
        return in_a_sentence(options, "or")

    def word(self, value: Any) -> str:
        """Return a value as the text that the dashboard and reports show."""
        if isinstance(value, str):
            return self.words.get(value) or value[:1].upper() + value[1:].replace("_", " ")
        if value is None:
            return "Automatic"
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    def _in_range(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            return False
        return self.low is None or self.high is None or self.low <= float(value) <= self.high


def setting(
    default: Any,
    label: str,
    help: str,
    *,
    kind: type | None = None,
    between: tuple[float, float] | tuple[None, None] = (None, None),
    choices: tuple[str, ...] = (),
    section: str = "",
    words: Mapping[str, str] | None = None,
) -> Any:
    """Declare a setting of a model, as a field of its frozen dataclass.

    The setting's validation, command-line flag, dashboard control and entry in `help()` are all generated from this
    declaration.

    Parameters
    ----------
    default : int, float, bool, str, tuple of float or None
        The value when none is given. With None, the setting may be left empty.
    label : str
        The name of the setting in the dashboard and in reports.
    help : str
        A sentence or two that explain the setting to a new user.
    kind : type, optional
        The type of its values. It is needed only when the default is None.
    between : (float, float), optional
        The lowest and the highest number allowed.
    choices : tuple of str, optional
        The strings allowed. By default, they are taken from the field's `Literal` annotation.
    section : str, optional
        Marks the setting as advanced. The dashboard shows it in a collapsed section with this heading.
    words : mapping of str to str, optional
        The labels to display for any choices whose own names are not self-explanatory.

    Returns
    -------
    dataclasses.Field
        The field, to assign in the body of the class.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from typing import Literal
    >>> import revprod_engine as rp
    >>> @dataclass(frozen=True, kw_only=True)
    ... class MyModel(rp.OLSModel):
    ...     weights: Literal["none", "revenue"] = rp.setting("none", "Weights", "How firms are weighted.")
    >>> MyModel.specs()["weights"].choices
    ('none', 'revenue')
    """
    spec = Spec(label, help, kind or type(default), default, between[0], between[1], choices, section, words or {})
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The base class of every immutable, validated set of settings."""

    def __init_subclass__(cls, **options: Any) -> None:
        """Take each setting's choices from its `Literal` annotation, and list the settings in the docstring."""
        super().__init_subclass__(**options)
        specs = {
            name: spec for base in cls.__bases__ if issubclass(base, Settings) for name, spec in base.specs().items()
        }
        for name, annotation in inspect.get_annotations(cls).items():
            field = vars(cls).get(name)
            if isinstance(field, dataclasses.Field) and (spec := field.metadata.get("spec")):
                specs[name] = dataclasses.replace(spec, choices=spec.choices or _literals(annotation))
                field.metadata = MappingProxyType({"spec": specs[name]})
        if cls.__doc__ and specs:
            cls.__doc__ = _with_parameters(cls.__doc__, specs)

    def __new__(cls, *_: Any, **values: Any) -> Self:
        if unknown := sorted(set(values) - set(cls.specs())):
            raise UnknownSettingError(
                f"{cls.__name__} has no setting {', '.join(unknown)}. Its settings are {', '.join(cls.specs())}."
            )
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.check(name, getattr(self, name)))
        for name, default in self._dependent_defaults().items():
            if isinstance(getattr(self, name), Default):
                object.__setattr__(self, name, default)

    def _dependent_defaults(self) -> dict[str, Default]:
        """Return the defaults that depend on other settings. Each such setting is declared with a `Default`."""
        return {}

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """Return each setting's label, help, default and allowed values, keyed by the setting's name."""
        return {field.name: field.metadata["spec"] for field in dataclasses.fields(cls)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Create the settings from a mapping, such as the one that `to_dict` returns.

        Parameters
        ----------
        values : mapping
            The values, keyed by setting name. Omitted settings take their defaults.
        """
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Return the value of every setting, keyed by its name."""
        return {name: getattr(self, name) for name in self.specs()}

    def changes(self) -> dict[str, Any]:
        """Return the settings that differ from their defaults."""
        defaults = {name: spec.default for name, spec in self.specs().items()} | self._dependent_defaults()
        return {name: value for name, value in self.to_dict().items() if value != defaults[name]}

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some settings changed.

        Parameters
        ----------
        **changes
            The new values, with the settings' names as keywords.
        """
        return self.from_dict(self.to_dict() | changes)


def _literals(annotation: Any) -> tuple[str, ...]:
    """Return the strings that an annotation such as `int | Literal["all", "each"]` allows."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(word for part in get_args(annotation) for word in _literals(part))


def _with_parameters(docstring: str, specs: Mapping[str, Spec]) -> str:
    """Return the docstring with a NumPy-style Parameters section for the settings, placed before other sections."""
    lines = ["Parameters", "----------"]
    for name, spec in specs.items():
        lines.append(f"{name} : {spec.allowed()}, default {spec.default!r}")
        lines += textwrap.wrap(f"{spec.label}. {spec.help}", 100, initial_indent="    ", subsequent_indent="    ")
    introduction, *sections = re.split(r"\n\n(?=.+\n---+\n)", inspect.cleandoc(docstring))
    return "\n\n".join([introduction, "\n".join(lines), *sections])
