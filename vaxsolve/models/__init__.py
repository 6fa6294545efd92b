"""The built-in models: each public module here defines one, as `model`."""
