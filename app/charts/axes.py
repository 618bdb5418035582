"""Axes and small data sets that several charts use."""

from __future__ import annotations

import math
from typing import Any

import altair as alt
import pandas as pd

MONEY_FORMAT = ",.0f"


def drawn_from(frame: pd.DataFrame, digits: int = 12) -> alt.Chart:
    """A chart that carries its data, to `digits` significant digits, whatever transformer is enabled."""

    def rounded(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None

    rows = [{key: rounded(value) for key, value in row.items()} for row in frame.to_dict("records")]
    data: Any = {"values": rows}
    return alt.Chart(data)


def cost_title(words: str, currency: str) -> str:
    return f"{words} ({currency})" if currency else words


def number_axis(**settings: Any) -> alt.Axis:
    """Thousands separated, and short where a number is very large or very small."""
    size = "abs(datum.value)"
    label = f"format(datum.value, {size} >= 1e12 || ({size} > 0 && {size} < 1e-5) ? '.3~e' : ',.10~r')"
    usual: dict[str, Any] = {"labelExpr": f"datum.label ? {label} : ''", "tickCount": 7, "labelSeparation": 6}
    return alt.Axis(**usual | settings)


def percent_axis() -> alt.Axis:
    return alt.Axis(labelExpr="format(datum.value, '.8~%')", tickCount=7, labelSeparation=6)


def shortened(name: str, length: int = 40) -> str:
    """A name on one line, without the characters that a picture cannot hold."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= length else f"{text[: length - 13]}…{text[-12:]}"


def distinct_labels(names: list[str] | tuple[str, ...], length: int = 40) -> list[str]:
    """Short labels that still tell all of `names` apart."""
    labels = [shortened(name, length) for name in names]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{number}. {label}" for number, label in enumerate(labels, 1)]
