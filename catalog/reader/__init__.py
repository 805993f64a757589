"""Looking irreps, states and couplings up in a catalog, comparing catalogs, and citing them."""
