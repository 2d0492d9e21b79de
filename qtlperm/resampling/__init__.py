"""Permutations, searches for further QTL, the bootstrap and the jackknife."""
