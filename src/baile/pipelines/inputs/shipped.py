"""Where the files that ship with Baile lie."""

from pathlib import Path

DATA = Path(__file__).parents[2] / "data"
SAMPLE_TOWN = DATA / "sample" / "recipe.toml"
SAMPLE_SITE = DATA / "sample_site"
