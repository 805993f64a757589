"""Reading a catalog."""

from catalog.reader.catalog import Catalog as Catalog  # where pickles of release 1.0 look for it
