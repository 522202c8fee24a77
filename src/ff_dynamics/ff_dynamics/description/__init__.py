"""What a robot is: its URDF, its drives, its robot file and the presets."""
