"""An irrep or a product with all its exact numbers, as the compact JSON that an atlas holds."""
