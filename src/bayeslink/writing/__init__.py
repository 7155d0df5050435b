"""Data frames as files: for people, for other programs, and to be read back exactly."""
