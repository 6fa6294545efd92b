"""Figures of the `recurrence` model."""
