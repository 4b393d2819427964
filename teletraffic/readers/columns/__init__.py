"""Takes a table and its roles; gives numbers, times and the rows that cannot be used."""
