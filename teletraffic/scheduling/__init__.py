"""From a need for people, or a profile and its targets, to shifts."""
