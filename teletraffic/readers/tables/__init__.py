"""Takes rows of cells; gives one long table, joined, unpivoted and filled down."""
