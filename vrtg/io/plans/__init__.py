"""Plans in files: one module for each format, and the check that trusts none of them."""
