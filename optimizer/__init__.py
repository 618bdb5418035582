"""The scheduling problem, its evaluator and its solvers."""
