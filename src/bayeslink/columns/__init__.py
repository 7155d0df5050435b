"""What each column is and means: cleaning, choosing defaults, and encoding to integer codes."""
