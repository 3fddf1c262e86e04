"""Frozen settings that describe and check themselves.

Models and simulation designs declare each field with `setting`. The command line's flags, the dashboard's controls
and the checks all come from that one declaration.
"""

import dataclasses
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from revprod_engine.errors import RevprodError


class UnknownSettingError(RevprodError, TypeError):
    """Also the TypeError that Python raises for any misspelt keyword."""


@dataclass(frozen=True)
class Spec:
    """What one setting means and which values it takes.

    `kind` is int, float, bool, str, or tuple (of floats between `low` and `high`). `choices` lists the allowed
    words: all the values of a str setting, or words that a number setting takes besides numbers.
    """

    label: str
    help: str
    kind: type
    default: Any
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    section: str = ""  # settings with a section are advanced, and are folded away under that heading

    @property
    def optional(self) -> bool:
        return self.default is None

    def check(self, name: str, value: Any) -> Any:
        """Return the value as a plain Python one, or say what is allowed."""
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
        options = [repr(choice) for choice in self.choices] + ["None"] * self.optional
        if self.kind in nouns:
            bounds = f" from {self.low:,.10g} to {self.high:,.10g}" if self.low is not None else ""
            options.insert(0, nouns[self.kind] + bounds)
        return " or ".join(options)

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
) -> Any:
    """Declare a dataclass field. `kind` is needed only when the default is None."""
    spec = Spec(label, help, kind or type(default), default, between[0], between[1], choices, section)
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Base of every frozen, checked set of settings."""

    def __new__(cls, *_: Any, **values: Any) -> Self:
        if unknown := sorted(set(values) - set(cls.specs())):
            raise UnknownSettingError(
                f"{cls.__name__} has no setting {', '.join(unknown)}. Its settings are {', '.join(cls.specs())}."
            )
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.check(name, getattr(self, name)))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {field.name: field.metadata["spec"] for field in dataclasses.fields(cls)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.specs()}

    def changes(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: getattr(self, name) for name, spec in self.specs().items() if getattr(self, name) != spec.default}

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed."""
        return self.from_dict(self.to_dict() | changes)
