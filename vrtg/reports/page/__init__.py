"""A result as one HTML file with a map, a timeline and the stop lists."""
