"""Maintenance schedule optimisation for repairable multi-component systems."""
