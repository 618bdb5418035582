"""What the results of all availability models share: labelled figures, JSON and display."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    import pandas as pd


def figure(label: str, *, optional: bool = False) -> Any:
    """A field that is reported under `label`. An `optional` one is left out while it is None."""
    metadata = {"label": label, "optional": optional}
    return field(default=None, metadata=metadata) if optional else field(metadata=metadata)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """Figures, the `inputs` that gave them, and `notes` on how far to trust them."""

    title: ClassVar[str]

    inputs: Mapping[str, Any]
    notes: tuple[str, ...] = ()

    def labels(self) -> dict[str, str]:
        """What each reported figure is called in words, by its name."""
        return {
            each.name: each.metadata["label"]
            for each in fields(self)
            if each.metadata and not (each.metadata["optional"] and getattr(self, each.name) is None)
        }

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.labels()}

    def figures(self) -> list[tuple[str, Any]]:
        """Each figure with its label."""
        return [(label, getattr(self, name)) for name, label in self.labels().items()]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. A figure that is infinite or undefined becomes None."""
        return dict(plain(self.values() | {"inputs": self.inputs, "notes": self.notes}))

    def to_frame(self) -> pd.DataFrame:
        """The figures as one row."""
        import pandas as pd

        return pd.DataFrame([self.values()])

    def __repr__(self) -> str:
        width = max(len(label) for label in self.labels().values())
        lines = [f"  {label:<{width}}  {in_words(value)}" for label, value in self.figures()]
        return "\n".join([self.title, *lines, *self.notes])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th style='text-align:left'>{escape(label)}</th><td>{escape(in_words(value))}</td></tr>"
            for label, value in self.figures()
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<p><b>{self.title}</b></p><table>{rows}</table>{notes}"


def plain(value: Any) -> Any:
    """`value` in the types that JSON has."""
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def sweep_table(rows: Iterable[Mapping[str, Any]], inputs: Mapping[str, Any]) -> pd.DataFrame:
    """A sweep, which remembers in `attrs` the inputs that its rows share."""
    import pandas as pd

    table = pd.DataFrame(list(rows))
    table.attrs["inputs"] = plain(inputs)
    return table


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The JSON form of a table: one entry a row."""
    return list(plain(table.to_dict("records")))


def in_words(value: Any) -> str:
    """A figure as a person reads it. A probability short of 1 is never rounded up to 1."""
    if value is None:
        return "none"
    if isinstance(value, tuple):
        return " to ".join(map(in_words, value))
    if not isinstance(value, float):
        return str(value)
    if math.isinf(value):
        return "above 1e308"
    if 0.9999 < value < 1:
        return f"{value:.{min(16, 2 - math.floor(math.log10(1 - value)))}f}".rstrip("0")
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.6g}"
