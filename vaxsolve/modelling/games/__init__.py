"""Population games, whose equations are derived from a list of transitions.

Private: `vaxsolve.modelling` exports what is public.
"""
