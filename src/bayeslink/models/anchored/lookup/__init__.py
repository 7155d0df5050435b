"""Looking new records up in a stored fit, without sampling. Start reading at `matcher.py`."""
