"""The fit to the base's rates: for a gyro, and for a body without an arm."""
