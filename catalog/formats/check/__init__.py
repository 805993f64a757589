"""Reading someone else's matrices, one module a format, and checking them."""

# Pickles of release 1.0 look for it here.
from catalog.formats.check.verdict import CheckReport as CheckReport
