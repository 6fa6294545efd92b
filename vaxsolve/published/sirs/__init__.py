"""What reproduces the source of `sirs`."""
