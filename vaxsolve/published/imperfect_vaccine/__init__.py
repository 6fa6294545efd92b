"""What reproduces the source of `imperfect-vaccine`."""
