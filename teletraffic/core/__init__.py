"""What every other package speaks: quantities, models, profiles, tables, errors and notes."""
