"""The paper's algorithm put together: its tours, their partitions and the ratio that holds."""
