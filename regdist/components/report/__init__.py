"""The figures and tables of a `components` cube."""
