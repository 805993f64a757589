"""Verified SU(3) generators, after R. Shurtleff, arXiv:0908.3864, and their couplings.

The names in `__init__.pyi` are the public interface; every submodule is private. Each name is
imported on first use, so that a command or a worker loads only the libraries that it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
