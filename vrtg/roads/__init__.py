"""Kilometres and minutes on real roads: from an OpenStreetMap extract, or from an OSRM server."""
