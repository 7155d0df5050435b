"""Writing files, tables and result folders, so that a failure loses nothing."""
