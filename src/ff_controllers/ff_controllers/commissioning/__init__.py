"""Small open-loop moves that test a robot's wiring and measure its drives."""
