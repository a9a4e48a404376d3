"""Synthetic Irish towns from open census data, and fast epidemic models to run on them."""
