"""What reproduces the source of `coalition`."""
