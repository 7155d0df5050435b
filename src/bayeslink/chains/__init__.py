"""Running, checkpointing and storing chains: the same for every model."""
