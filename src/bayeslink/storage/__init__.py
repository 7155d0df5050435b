"""The result folder: writing, replacing, loading and upgrading it. docs/results.md gives the format."""
