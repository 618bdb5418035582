"""From a log, as it was exported, to a History with a report of everything assumed."""

from maintplan.history.clocks import clock_name, convert_clock, is_calendar
from maintplan.history.options import OPTION_HELP, LogOptions
from maintplan.history.outline import LogOutline, inspect_log
from maintplan.history.reading import history_table, read_history
from maintplan.history.vocabulary import EVENT_CHOICES, ROLES

__all__ = [
    "EVENT_CHOICES",
    "OPTION_HELP",
    "ROLES",
    "LogOptions",
    "LogOutline",
    "clock_name",
    "convert_clock",
    "history_table",
    "inspect_log",
    "is_calendar",
    "read_history",
]
