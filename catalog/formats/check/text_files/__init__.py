"""Reading eight matrices from a text file, as people and their programs write them."""
