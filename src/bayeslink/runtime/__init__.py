"""What every stage needs while it runs: pools, progress, digests, and files that a crash cannot tear."""
