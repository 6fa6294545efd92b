"""Figures of the `mandate` model."""
