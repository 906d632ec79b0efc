"""Fastest paths in an OpenStreetMap extract."""
