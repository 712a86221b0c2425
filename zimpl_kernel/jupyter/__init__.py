"""The kernel, its magics and its installer."""
