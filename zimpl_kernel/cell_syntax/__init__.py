"""What a cell can have beside ZIMPL: magics and their arguments, and Python."""
