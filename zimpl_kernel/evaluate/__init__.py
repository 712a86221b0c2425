"""The tree to values, symbols and blocks of rows."""
