"""Figures of the `coalition` model."""
