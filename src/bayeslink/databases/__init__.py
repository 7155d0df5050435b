"""Reading from and writing to SQLite, DuckDB and PostgreSQL."""
