"""Tables, mathematics, pictures and widgets."""
