"""The graph of formulas in which every model is written, and the algebra on it."""
