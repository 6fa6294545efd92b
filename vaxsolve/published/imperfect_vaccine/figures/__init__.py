"""Figures of the `imperfect-vaccine` model."""
