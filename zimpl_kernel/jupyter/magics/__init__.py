"""What each magic does. `cell_syntax/magic_table.py` lists them."""
