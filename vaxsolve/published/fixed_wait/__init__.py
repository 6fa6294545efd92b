"""What reproduces the source of `fixed-wait`."""
