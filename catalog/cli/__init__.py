"""The command `su3cat`: arguments in, text out.

Commands reach the library through the lazy names of `catalog`, and import their printers when they
run, so that `--help` loads neither NumPy, SciPy, h5py nor SQLAlchemy.
"""
