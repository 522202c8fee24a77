"""Which nodes make a stack, and the two ways to start them."""
