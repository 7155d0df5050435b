"""Measuring a result's accuracy from a random sample of questions. docs/review.md states the design."""
