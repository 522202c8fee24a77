"""A page in the browser from which to watch, steer and tune a running robot."""
