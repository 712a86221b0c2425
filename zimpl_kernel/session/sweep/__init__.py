"""Solving a model for other values of its parameters: here, in local processes or on Dask."""
