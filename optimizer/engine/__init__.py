"""The search and the proofs behind the `auto` and `milp` solvers. docs/model.md explains the method."""
