"""From terms to rows, with the reformulations of vif, vabs and qubo."""
