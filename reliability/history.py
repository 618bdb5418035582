"""A failure history: what happened to each component of each unit, and when."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from maintplan.reliability.import_report import ImportReport

EVENTS = ("failure", "maintenance", "replacement", "start", "end")


@dataclass(frozen=True, eq=False)
class History:
    """Events in tidy form, one a row, in any order.

    `events` has the columns `unit`, `component`, `time` and `event`, and may have `cost` and
    `downtime` (hours). `time` is the unit's age on the `clock` ("months", "km"; "" if unstated),
    counted from its entry into service. A `start` or `end` row whose component is "" holds for all
    components of its unit. Without a `start`, a unit is observed from 0; without an `end`, until its
    last event.
    """

    events: pd.DataFrame
    clock: str = ""
    report: ImportReport | None = None
