"""Similarity, regressions, curves and unit-root tests for pairs of regions."""
