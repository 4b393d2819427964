"""From a history of traffic to the traffic to come, with its uncertainty."""
