"""Makes the sample town of Ballysample. Run `python -m tools.sample_town` to write it again."""
