"""Seeks every equilibrium and the cheapest policy of a dilemma, and holds the engine's answer to them."""
