"""The separation of violated rows: capacity cuts and subset rows."""
