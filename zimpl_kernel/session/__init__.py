"""Declarations, their dependencies, and the public Session."""
