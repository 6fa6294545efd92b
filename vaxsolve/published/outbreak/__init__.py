"""What reproduces the source of `outbreak`."""
