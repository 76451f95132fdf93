"""Simulated pairs, and the estimators' scores on them."""
