"""What a model's author writes, and the check of their mistakes. `vaxsolve.modelling` makes it public."""
