"""Files, frames and databases as one table of records, and the ways to name a record in it."""
