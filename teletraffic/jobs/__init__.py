"""From options as typed, on the command line or in a plan, to sheets of results."""
