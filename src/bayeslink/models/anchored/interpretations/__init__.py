"""Rival accounts of what makes records duplicates, and their weights. Start reading at `accounts.py`."""
