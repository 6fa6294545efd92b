"""From tables to pictures and the report; nothing here solves. Private."""
