"""Takes what was read; warns where the rest of the file speaks against it."""
