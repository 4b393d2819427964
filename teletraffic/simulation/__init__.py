"""Simulators, and the statistics that turn their counts into estimates."""
