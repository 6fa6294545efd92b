"""`compare`: which policy is best, how sure that is, and what knowing more is worth. Private."""
