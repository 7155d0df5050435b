"""All that exists for the sake of numba: decorators, the cache of compiled code, and intrinsics."""
