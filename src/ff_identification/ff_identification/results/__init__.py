"""What a fit found: as numbers, as text and as files."""
