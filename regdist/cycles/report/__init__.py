"""The figures and tables of a `cycles` cube."""
