"""The workflow's side of the package: the grid of fits, and the tables, figures and report made from it."""
