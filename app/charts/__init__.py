"""Altair charts, for notebooks, the web page and files. Each carries its own data, and works offline."""

from maintplan.charts.analysis import risk_chart, sensitivity_chart
from maintplan.charts.fits import fit_chart
from maintplan.charts.front import comparison_chart, front_chart
from maintplan.charts.plan import reliability_chart, schedule_chart
from maintplan.charts.saving import save_chart

__all__ = [
    "comparison_chart",
    "fit_chart",
    "front_chart",
    "reliability_chart",
    "risk_chart",
    "save_chart",
    "schedule_chart",
    "sensitivity_chart",
]
