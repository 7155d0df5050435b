"""From files to integer codes: reading, cleaning, choosing defaults, encoding."""
