"""Experiments: data sets × models × seeds, from their config to their report."""
