"""Equilibria of vaccination games."""
