"""From tables to pictures, for any model; nothing here solves. Private."""
