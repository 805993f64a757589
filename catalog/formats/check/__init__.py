"""Checking and decomposing someone else's matrices, and reading them from files."""
