"""The figures of the paper and of experiments."""
