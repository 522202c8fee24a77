"""From logs to estimates. `fitting` runs the estimators, each of which has a folder."""
