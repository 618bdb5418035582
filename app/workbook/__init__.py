"""Excel workbooks: the plan's, and the helpers with which any result is written."""

from maintplan.workbook.comparison import write_comparison
from maintplan.workbook.plan_workbook import write_workbook

__all__ = ["write_comparison", "write_workbook"]
