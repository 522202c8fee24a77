"""Control laws for free-floating manipulators, and the controller node."""
