"""The solvers, each behind the `Backend` protocol."""
