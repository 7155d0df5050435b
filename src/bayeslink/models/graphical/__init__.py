"""The paper's graphical models.

Equations and appendices are cited by their numbers in arXiv:2301.02962, where the appendices run on from S15.
"""
