"""How an analysis shows itself at a prompt and in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class Analysis(ABC):
    """A result that can be said in a few sentences and given as a table."""

    @abstractmethod
    def summary(self) -> list[str]:
        """The result in words, one sentence or two a line."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a table."""

    def __repr__(self) -> str:
        return "\n".join(self.summary())

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=16, na_rep="", float_format=_figure)
        return f"<p>{'<br>'.join(map(escape, self.summary()))}</p>{table}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"
