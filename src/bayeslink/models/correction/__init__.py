"""A correction to the odds of every pair, learned from answers about a few. It knows nothing of any model."""
