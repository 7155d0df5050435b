"""What every stage needs while it runs: progress, digests of code and data, and a rest from the collector."""
