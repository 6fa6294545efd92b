"""A study's definition, and solving it in this process. Private."""
