"""The arm's drives: friction and rotors from torques, and the links' places in their play."""
