"""Files and DataFrames to columns, and back."""
