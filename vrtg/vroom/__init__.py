"""VROOM's protocol: its requests as problems of our model, and our plans as its answers."""
