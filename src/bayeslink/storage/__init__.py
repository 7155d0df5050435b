"""The result folder: writing, replacing, loading and upgrading it. docs/stored-format.md gives the format."""
