"""What lies below every law on geared joints: friction, integral action and play."""
