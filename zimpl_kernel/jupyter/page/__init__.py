"""The notebook as its user sees it, and how that differs from the model."""
