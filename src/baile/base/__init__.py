"""What every package shares: errors, limits, atomic writes, settings, progress and the compiler."""
