"""The SQLite index: its tables, how it is written, and how its answers are checked."""
