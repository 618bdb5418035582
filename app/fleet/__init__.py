"""Plan a study's whole fleet through one depot, and report it."""

from maintplan.fleet.charts import calendar_chart, load_chart, worth_chart
from maintplan.fleet.running import cluster, plan_study
from maintplan.fleet.spares import SpareVehicles, spare_vehicles
from maintplan.fleet.workbook import write_fleet_workbook

__all__ = [
    "SpareVehicles",
    "calendar_chart",
    "cluster",
    "load_chart",
    "plan_study",
    "spare_vehicles",
    "worth_chart",
    "write_fleet_workbook",
]
