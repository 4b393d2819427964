"""Takes a file or a frame; gives rows of text cells under headers."""
