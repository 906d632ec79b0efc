"""The one model of a problem: its parts, their fields, the distances between them, and plans."""
