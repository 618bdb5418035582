"""What `ga`, `sa` and `nsga2` share: starting schedules, moves, goals, and the record of a search."""

from pymoo.config import Config

# pymoo would print this to standard output, where the JSON goes.
Config.warnings["not_compiled"] = False
