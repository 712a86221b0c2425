"""ZIMPL for notebooks, Python programs and the command line."""

__version__ = "0.1.0"
