"""Identification from the angular momentum, and the experiment node."""

from ff_identification.estimators.fitting import FitSettings, fit
from ff_identification.logs import Log, read_log
from ff_identification.results.identification import Identification, MisfitError

__all__ = ["FitSettings", "Identification", "Log", "MisfitError", "fit", "read_log"]
