"""The rules of routing, one module each."""
