"""Fastest paths from an OSRM server."""
