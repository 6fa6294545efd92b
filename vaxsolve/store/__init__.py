"""Solved rows that are kept between runs, and where files live. Private."""
