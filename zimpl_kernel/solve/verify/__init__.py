"""Scaling, polishing and checking: what turns a solver's claim into an answer."""
