"""Cells that calamine reads otherwise than a spreadsheet shows them, found in the file itself.

It gives a blank for an error and for a formula that was never calculated, and 7 for an ID shown as 007.
It also lays a sheet out in full, so a sheet's extent is checked here before that memory is taken.
"""
