"""Verifying that matrices are what they should be, with no formula of the code that made them."""
