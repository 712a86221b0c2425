"""The process in which solvers run."""
