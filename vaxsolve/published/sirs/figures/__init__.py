"""Figures of the `sirs` model."""
