"""Permutation thresholds, bootstrap intervals and the jackknife for QTL mapping."""

__version__ = "0.1.0"
