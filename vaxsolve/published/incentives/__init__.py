"""What reproduces the source of `incentives`."""
