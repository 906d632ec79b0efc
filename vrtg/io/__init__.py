"""Files: instances in, plans in and out."""
