"""Markov chains over partitions and error rates, on a given background. Start reading at `chain.py`."""
