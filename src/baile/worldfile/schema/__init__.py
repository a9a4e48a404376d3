"""Every table's declared columns. A table may hold further ones, and a world further tables."""

from baile.worldfile.schema import census, site

TABLES = census.TABLES | site.TABLES
