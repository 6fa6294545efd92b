"""All that reproduces a paper: for each model, `claims.py` with its CLAIMS, and `figures/`. Private."""
