"""Exact numbers, strings and sets as arrays. Knows no ZIMPL."""
