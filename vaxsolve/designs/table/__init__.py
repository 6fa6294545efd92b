"""A user's table as scenarios."""
