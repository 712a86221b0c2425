"""Help while a model is written, for the kernel and the language server alike."""
