"""From an address to its coordinates: among the houses of an extract, or by a geocoder."""
