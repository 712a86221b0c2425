"""The generated model as arrays."""
