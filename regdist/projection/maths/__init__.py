"""Trends, convergence, capital and the paths that they project."""
