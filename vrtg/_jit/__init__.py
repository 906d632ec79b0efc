"""The one door to numba: decorators, the cache of kernels, and intrinsics."""
