"""Availability of rolling stock: spare vehicles, repair crews, time windows and standby units."""
