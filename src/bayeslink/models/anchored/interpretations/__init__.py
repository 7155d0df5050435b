"""The priors on what makes records duplicates, and their weights. Start reading at `interpretation.py`."""
