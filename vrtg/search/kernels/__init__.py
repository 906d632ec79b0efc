"""What the kernels of all problems share."""
