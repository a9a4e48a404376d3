"""`baile forecast`."""
