"""The reaction wheels' loops: their speed, and the base's attitude."""
