"""Takes files, frames and typed text; gives profiles, call records and values."""
