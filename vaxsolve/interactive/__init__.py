"""What Python's users get besides rows: summaries, and a study's tables and figures as objects. Private."""
