"""The rules for expressions: one module for each family of nodes."""
