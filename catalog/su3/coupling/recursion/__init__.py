"""Isoscalar factors by a recursion in integers. `factors.computed` is the way in."""
