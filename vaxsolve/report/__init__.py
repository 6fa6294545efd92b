"""The one-file HTML report. Private."""
