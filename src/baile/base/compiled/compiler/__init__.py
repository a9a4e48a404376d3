"""From Python to machine code, by numba. Nothing here is imported while the code is already on disk."""
