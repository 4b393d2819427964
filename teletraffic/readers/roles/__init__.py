"""Takes a table; gives what each of its columns holds, and in which unit."""
