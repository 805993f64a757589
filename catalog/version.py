"""The package's version. The stored format has its own, in `store.folder`."""

__version__ = "2.0.0"
YEAR = "2027"  # of this release, for its citation

# What an exported file says of its origin, beside the version. It has no comma, to be one CSV cell.
SOURCE = "su3-catalog (R. Shurtleff arXiv:0908.3864)"
