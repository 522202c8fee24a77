"""The free-floating robot on its table, with its drives and sensors."""
