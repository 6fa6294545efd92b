"""Figures of the `fixed-wait` model."""
