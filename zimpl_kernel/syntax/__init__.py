"""Text to statements to a typed tree with spans."""
