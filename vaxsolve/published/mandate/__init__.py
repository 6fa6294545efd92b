"""What reproduces the source of `mandate`."""
