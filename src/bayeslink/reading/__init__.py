"""From files and frames to a table of text, as it was given."""
