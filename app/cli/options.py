"""Flags that many commands share, and a way to declare a group of them once."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, TypeAlias, get_type_hints

import typer

Document: TypeAlias = dict[str, Any]


def flag(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    """An option shown under the heading `panel` in `--help`."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


JsonFlag = Annotated[
    bool,
    flag("Output", None, "Put one JSON document on standard output, all else on standard error.", "--json"),
]
OutputFlag = Annotated[Path | None, flag("Output", "FILE", "Write an Excel workbook.", "--output", "-o")]
ChartsFlag = Annotated[Path | None, flag("Output", "DIR", "Save the charts in this folder.", "--charts")]
ChartFormatFlag = Annotated[
    str, flag("Output", "FORMAT", "png (the default), svg, pdf or html.", "--chart-format")
]


@dataclass(frozen=True)
class OptionGroup:
    """Base of dataclasses whose fields are flags, or further groups."""

    def given(self) -> dict[str, Any]:
        """The fields that the user set."""
        return {name: value for name, value in vars(self).items() if value is not None}


def command(function: Callable[..., Document]) -> Callable[..., Document]:
    """Show Typer the fields of each `OptionGroup` parameter, and hand `function` the filled group."""
    hints = get_type_hints(function, include_extras=True)
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        parameters += _flatten(name, hints[name], parameter.default)

    @functools.wraps(function)
    def run(**values: Any) -> Document:
        return function(**{name: _gather(name, hints[name], values) for name in hints if name != "return"})

    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


@functools.cache
def _members(group: type[OptionGroup]) -> list[tuple[str, Any, Any]]:
    hints = get_type_hints(group, include_extras=True)
    return [(field.name, hints[field.name], field.default) for field in fields(group)]


def _is_group(hint: Any) -> bool:
    return inspect.isclass(hint) and issubclass(hint, OptionGroup)


def _flatten(name: str, hint: Any, default: Any) -> list[inspect.Parameter]:
    if _is_group(hint):
        return [parameter for member in _members(hint) for parameter in _flatten(*member)]
    return [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)]


def _gather(name: str, hint: Any, values: dict[str, Any]) -> Any:
    if _is_group(hint):
        return hint(**{member: _gather(member, kind, values) for member, kind, _ in _members(hint)})
    return values[name]
