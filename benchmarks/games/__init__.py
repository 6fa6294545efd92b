"""Random games of the kind that users write, and an independent check of the engine's answers to them."""
