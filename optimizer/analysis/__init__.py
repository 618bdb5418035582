"""Working with a plan: re-planning, risk, sensitivity, downtime and redundancy."""
