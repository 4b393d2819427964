"""Takes a model and cases; gives their results, or the unknown that meets their targets."""
