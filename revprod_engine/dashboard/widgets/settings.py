"""Controls for any Settings class, drawn from its own declarations."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import streamlit as st

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import Settings, Spec
from revprod_engine.core.estimator import Model
from revprod_engine.methods import DESIGNS
from revprod_engine.simulation.design import Design

S = TypeVar("S", bound=Settings)

NUMBER = "A value"
AUTOMATIC = "Automatic"


def settings_controls(settings: S, key: str, columns: int = 3, hidden: Collection[str] = ()) -> S:
    """Draw each setting that has an effect, the advanced ones folded away, and return the settings as chosen."""
    values = {name: getattr(settings, name) for name in hidden}

    def live(section: str) -> dict[str, Spec]:
        skipped = {*_idle(settings, values), *values}
        return {
            name: spec for name, spec in settings.specs().items() if spec.section == section and name not in skipped
        }

    def draw(section: str) -> None:
        place = 0
        while specs := live(section):  # each choice may change which later settings have an effect
            name = next(iter(specs))
            if place % columns == 0:
                cells = st.columns(columns, gap="medium")
            with cells[place % columns]:
                values[name] = _setting_control(settings, name, key)
            place += 1

    draw("")
    if sections := [name for name in dict.fromkeys(spec.section for spec in settings.specs().values()) if live(name)]:
        with st.expander("Advanced"):
            for section in sections:
                st.markdown(f"**{section}**")
                draw(section)
    return settings.from_dict(values)  # idle settings go back to their defaults


def _setting_control(settings: Settings, name: str, key: str) -> Any:
    """Draw one setting's control. A default that depends on other settings follows them until the user changes it."""
    value = getattr(settings, name)
    if (default := settings._dependent_defaults().get(name)) is not None:
        key = f"{key}.{default}"
    chosen = control(settings.specs()[name], value, f"{key}.{name}")
    return value if chosen == value else chosen


def _idle(settings: Settings, chosen: Mapping[str, Any]) -> Collection[str]:
    """Return the settings that these choices leave without effect. A clash is reported once every control is drawn."""
    for values in (settings.to_dict() | dict(chosen), chosen, settings.to_dict()):
        with suppress(RevprodError):
            trial = settings.from_dict(values)
            return trial.idle_settings() if isinstance(trial, Model) else ()
    return ()


def control(spec: Spec, value: Any, key: str) -> Any:
    """Draw the control that suits this kind of setting, and return its value."""
    if spec.kind is bool:
        return st.toggle(spec.label, value, help=spec.help, key=key)
    if spec.kind is tuple:
        return _numbers(spec, value, key)
    if spec.kind is not str and not spec.choices:
        return _number(spec, value, key)
    words = [AUTOMATIC, *spec.choices] if spec.optional else list(spec.choices)
    if spec.kind is not str:
        words.append(NUMBER)
    now = AUTOMATIC if value is None else value if isinstance(value, str) else NUMBER
    choice = st.selectbox(spec.label, words, words.index(now), spec.word, help=spec.help, key=key)
    if choice == NUMBER:
        first = spec.default if isinstance(spec.default, int | float) else spec.low
        return _number(spec, value if now == NUMBER else first, f"{key}.value")
    return None if choice == AUTOMATIC else choice


def _number(spec: Spec, value: Any, key: str) -> Any:
    low, high, value = (None if number is None else spec.kind(number) for number in (spec.low, spec.high, value))
    if step := _slider_step(spec):
        digits = "%d" if spec.kind is int else f"%.{max(0, -math.floor(math.log10(step)))}f"
        return st.slider(spec.label, low, high, value, spec.kind(step), digits, help=spec.help, key=key)
    if spec.optional:
        # Only a box that is declared empty can be emptied again, so its value goes in by its key.
        st.session_state.setdefault(key, value)
        value = None
    return st.number_input(
        spec.label,
        low,
        high,
        value,
        step=1 if spec.kind is int else 0.01,
        format="%d" if spec.kind is int else "%g",
        placeholder=AUTOMATIC,
        help=spec.help,
        key=key,
    )


def _slider_step(spec: Spec) -> float | None:
    """Return a round step that reaches the default, or None where the range is too wide or too fine for a slider."""
    if spec.optional or spec.choices or spec.low is None or spec.high is None or spec.high <= spec.low:
        return None
    if spec.kind is int:
        return 1 if spec.high - spec.low <= 50 else None
    step = 10.0 ** math.floor(math.log10((spec.high - spec.low) / 30))
    on_grid = all(abs(number / step - round(number / step)) < 1e-6 for number in (spec.low, spec.default))
    return step if on_grid and step <= 0.1 else None


def _numbers(spec: Spec, value: tuple[float, ...] | None, key: str) -> tuple[float, ...] | None:
    text = st.text_input(spec.label, ", ".join(f"{item:g}" for item in value or ()), help=spec.help, key=key)
    try:
        return tuple(float(item) for item in text.replace(",", " ").split()) or None
    except ValueError:
        raise RevprodError(
            f"The field {spec.label!r} needs numbers, and has {text!r}. Type {spec.allowed()}, separated by commas."
        ) from None


def design_control(key: str, default: str | None = None) -> type[Design]:
    """Draw a select box of the simulation designs, which starts at `default` or at the first, and return the choice."""
    name = st.selectbox(
        "Design",
        list(DESIGNS),
        0 if default is None else list(DESIGNS).index(default),
        format_func=lambda name: DESIGNS[name].title,
        help="The economy that generates the panel.",
        key=key,
        persist_state="session",
    )
    return DESIGNS[name]
