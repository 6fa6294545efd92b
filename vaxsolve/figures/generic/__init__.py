"""The figures that a study of any model gets."""
