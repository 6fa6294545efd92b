"""What reproduces the source of `recurrence`."""
