"""The method `days`: a dual bound whose columns are whole routes through the time of day."""
