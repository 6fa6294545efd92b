"""The search for a steady game's equilibria and its optimum."""
