"""Summaries of stored samples: diagnostics, link probabilities, the point estimate, scores."""
