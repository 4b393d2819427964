"""Takes call records; gives a profile, its busy hours and its statistics."""
