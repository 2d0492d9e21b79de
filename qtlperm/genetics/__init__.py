"""Crosses, maps and genotype probabilities."""
