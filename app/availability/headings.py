"""What the inputs and the table columns of the availability models are called in words."""

from __future__ import annotations

_HEADINGS = {
    "operating": "Vehicles in service",
    "target": "Target availability",
    "unavailability": "Chance of a shortage",
    "mean_time_to_first_shortage": "Mean time to first shortage",
    "mean_operating": "Mean running",
    "mean_standby": "Mean on standby",
    "failed": "Vehicles failed",
    "distance": "Distance a year, 100,000 km",
    "failures_per_100000_km": "Failures per 100,000 km",
    "down_days": "Mean down time, days",
    "loss_per_day_of_mdt": "Lost per extra day down",
    "planned": "The distance is only planned",
    "ratios": "Ratios of up time to down time",
    "interfailure": "Time between failures",
    "hazard_probability": "Chance of overrunning",
    "hazard_probability_low": "Chance, 95 % from",
    "hazard_probability_high": "Chance, 95 % to",
    "mean_hazard_time": "Mean overrun",
    "mean_hazard_time_low": "Overrun, 95 % from",
    "mean_hazard_time_high": "Overrun, 95 % to",
    "accuracy": "Kind of answer",
    "failure_rate1": "Failure rate of mode 1",
    "failure_rate2": "Failure rate of mode 2",
    "mtsf": "Mean time to system failure",
    "busy_mode1": "Busy with mode 1",
    "busy_mode2": "Busy with mode 2",
    "g": "Repair ends in time",
    "peak_failure_rate": "Failure rate, worst period",
    "peak_spares": "Spares, worst period",
}

# Shown as percentages.
SHARES = frozenset(
    {
        *("availability", "unavailability", "crew_utilisation", "target", "probability", "reliability"),
        *("inherent", "technical", "operational", "fleet_availability", "paused", "independent"),
        *("availability_if_planned", "loss_per_day_of_mdt", "busy", "busy_mode1", "busy_mode2", "g"),
        *("hazard_probability", "hazard_probability_low", "hazard_probability_high", "share_of_time_lost"),
    }
)


def heading(name: str) -> str:
    return _HEADINGS.get(name, name.replace("_", " ").capitalize())
