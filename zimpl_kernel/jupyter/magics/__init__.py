"""What each magic does. `magic_table.py` lists them."""
