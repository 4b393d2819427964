"""Mathematics on NumPy arrays. Nothing here knows of files, flags or output."""
