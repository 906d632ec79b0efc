"""`vrtg serve`: one process speaks HTTP and keeps the limits, and worker processes solve."""
