"""Excel workbooks: the plan's, and the helpers with which any result is written."""
