"""A scenario's identity, result rows, and writing tables out. Private."""
