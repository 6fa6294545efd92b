"""All that reproduces a paper: for each model, `claims.py`, `findings.py` and `figures/`. Private.

`gallery.csv` has a row for each figure of the default studies, with the numbers of the figures that it
reproduces in the model's paper and in Flaig's thesis. A row with no study is for figures that we do not draw.
"""
