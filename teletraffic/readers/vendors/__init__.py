"""What is known of the exports of particular systems."""
