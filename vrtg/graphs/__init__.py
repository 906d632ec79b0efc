"""The graphs of the paper, as rustworkx graphs with typed payloads."""
