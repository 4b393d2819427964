"""Takes typed arguments; gives a `Result`. These are the public functions, one for each command."""
