"""A study's tables (components, levels, rules, schedules, vehicles, settings), read and written."""

from maintplan.study.component_table import COLUMNS as COMPONENT_COLUMNS
from maintplan.study.components import Components, read_components
from maintplan.study.examples import EXAMPLES, example_tables, write_example
from maintplan.study.findings import StudyWarning
from maintplan.study.reading import read_study
from maintplan.study.rules import COLUMNS as RULE_COLUMNS
from maintplan.study.rules import RULE_HELP, parse_rule, read_rules
from maintplan.study.schedule import read_schedule
from maintplan.study.settings import FORMAT_VERSION, Settings
from maintplan.study.study import Study, age_warnings
from maintplan.study.vehicles import read_vehicles
from maintplan.study.writing import study_tables

__all__ = [
    "COMPONENT_COLUMNS",
    "EXAMPLES",
    "FORMAT_VERSION",
    "RULE_COLUMNS",
    "RULE_HELP",
    "Components",
    "Settings",
    "Study",
    "StudyWarning",
    "age_warnings",
    "example_tables",
    "parse_rule",
    "read_components",
    "read_rules",
    "read_schedule",
    "read_study",
    "read_vehicles",
    "study_tables",
    "write_example",
]
