"""Figures of the `outbreak` model."""
