"""Genome scans: the model, and its fit at every position."""
