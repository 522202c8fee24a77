"""What can be identified, and the physical robot that has those values."""
