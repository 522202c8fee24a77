"""What the laws follow, and how a request becomes a smooth reference."""
