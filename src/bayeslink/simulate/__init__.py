"""Simulated files with a known truth: the paper's household survey, and a stand-in for nltcs."""
