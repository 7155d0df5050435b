"""Finding the entities that could hold a record, without weighing them all."""
