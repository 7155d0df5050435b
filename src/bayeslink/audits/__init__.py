"""Measuring a result's accuracy from a random sample of questions. docs/audits.md states the design."""
