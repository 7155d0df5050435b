"""What the pilot learns before sampling: how strangers and relatives look. Start reading at `pilot.py`."""
