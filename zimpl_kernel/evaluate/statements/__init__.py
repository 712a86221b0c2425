"""What each kind of statement does, constraints and the objective aside."""
