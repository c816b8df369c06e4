"""A flag for each option of each method."""

import dataclasses
from collections.abc import Callable
from typing import Any

import click

from parmesh.errors import InputError
from parmesh.front.settings import METHODS
from parmesh.methods.method import Method

_FIELDS = {field.name: field for method in METHODS.values() for field in dataclasses.fields(method)}


def method_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, field in reversed(_FIELDS.items()):
        users = ", ".join(method.name for method in METHODS.values() if name in _names(method))
        meaning = f"({users}) {field.metadata['help']}  [default: {field.default:g}]"
        command = click.option(_flag(name), type=float, help=meaning)(command)
    choice = click.option(
        "--method", type=click.Choice(list(METHODS)), default="curvature", show_default=True
    )
    return choice(command)


def chosen_method(options: dict[str, Any]) -> Method:
    kind = METHODS[options["method"]]
    given = {name: options[name] for name in _FIELDS if options[name] is not None}
    for name in sorted(given.keys() - _names(kind)):
        raise InputError(
            f"{_flag(name)} is not an option of the {kind.name} method; drop it or change --method"
        )
    return kind(**given)


def _names(method: type[Method]) -> set[str]:
    return {field.name for field in dataclasses.fields(method)}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
