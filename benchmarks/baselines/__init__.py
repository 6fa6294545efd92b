"""The three dynamic games solved by other means. Nothing here imports vaxsolve."""
