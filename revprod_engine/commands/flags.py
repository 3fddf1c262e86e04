"""Command-line flags, generated from the declarations of settings."""

from __future__ import annotations

import argparse
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.sentences import in_a_sentence, upper_first

if TYPE_CHECKING:  # importing it would load NumPy, which `revprod --help` does not need
    from revprod_engine.base.settings import Settings, Spec


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one-line `RevprodError`s, like every other error."""

    def __init__(self, prog: str, description: str | None) -> None:
        super().__init__(
            prog, description=description, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter
        )

    def error(self, message: str) -> NoReturn:
        raise RevprodError(f"{upper_first(message)}. See {self.prog} --help.")

    def add_settings(
        self,
        settings: type[Settings],
        owner: str = "model",
        shared: Collection[str] = (),
        defaults: Mapping[str, Any] | None = None,
        ceded: Collection[str] = (),
    ) -> None:
        """Add a flag for each setting, under the heading of its section.

        A flag is prefixed with its owner, as in --design-rho, if the command already uses the name or the name is
        `shared` with another group of settings. A name in `ceded` is also prefixed, and the other group keeps the plain
        flag.
        """
        specs = settings.specs()
        sections = dict.fromkeys(spec.section for spec in specs.values())
        groups = {section: self.add_argument_group(section or f"{owner} settings") for section in sections}
        for name, spec in specs.items():
            default = "" if spec.optional else f" Default: {_show((defaults or {}).get(name, spec.default))}."
            word = name.replace("_", "-")
            if name in shared and f"--{word}" not in self._option_string_actions:
                self.add_argument(
                    f"--{word}", nargs="?", action=_Ambiguous, help=argparse.SUPPRESS, dest=f"both {name}"
                )
            flag = f"--{owner}-{word}" if name in ceded or f"--{word}" in self._option_string_actions else f"--{word}"
            options: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
            if spec.kind is not bool:
                kinds = {int: ["N"], float: ["X"], tuple: ["X,X,..."]}.get(spec.kind, [])
                options = {"type": partial(_parse, spec), "metavar": "|".join([*kinds, *spec.choices])}
            groups[spec.section].add_argument(
                flag,
                dest=f"{owner}:{name}",
                default=argparse.SUPPRESS,
                help=f"{spec.help}{default}".replace("%", "%%"),
                **options,
            )


class _Ambiguous(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *given: Any, **named: Any) -> NoReturn:
        word = self.option_strings[0].removeprefix("--")
        raise RevprodError(f"Both the model and the design have --{word}. Write --model-{word} or --design-{word}.")


def given_settings(options: argparse.Namespace, owner: str = "model") -> dict[str, Any]:
    """Return the owner's settings that were given on the command line."""
    prefix = f"{owner}:"
    return {name.removeprefix(prefix): value for name, value in vars(options).items() if name.startswith(prefix)}


def peek(arguments: Sequence[str], flag: str, default: str) -> str:
    """Return one flag's value before the full parse, because that value decides which other flags exist."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument(flag, dest="value", nargs="?")
    return parser.parse_known_args(arguments)[0].value or default


def choose(noun: str, name: str, known: Mapping[str, Any]) -> Any:
    if name not in known:
        raise RevprodError(f"There is no {noun} {name!r}. Use {in_a_sentence(known, 'or')}.")
    return known[name]


def _parse(spec: Spec, text: str) -> Any:
    """Convert a flag's text to the setting's type. Invalid text is returned unchanged, for the setting to reject."""
    if text in spec.choices:
        return text
    if spec.optional and text.lower() == "none":
        return None
    try:
        return tuple(map(float, text.split(","))) if spec.kind is tuple else spec.kind(text)
    except ValueError:
        return text


def _show(value: Any) -> str:
    if not isinstance(value, tuple):
        return str(value)
    items = [f"{item:g}" for item in value]
    return ",".join(items if len(items) <= 6 else [*items[:2], "...", items[-1]])
