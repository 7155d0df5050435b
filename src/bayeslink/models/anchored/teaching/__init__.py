"""Answers correct the default model, which chooses the next questions. Start reading at `learner.py`."""
