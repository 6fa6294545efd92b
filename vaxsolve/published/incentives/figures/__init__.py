"""Figures of the `incentives` model."""
