"""Excel workbooks: the plan's, and the helpers with which any result is written."""

from maintplan.workbook.comparison import write_comparison
from maintplan.workbook.fit_sheets import write_fits
from maintplan.workbook.plan_workbook import write_workbook
from maintplan.workbook.wording import compare_with_current, figure, money

__all__ = ["compare_with_current", "figure", "money", "write_comparison", "write_fits", "write_workbook"]
