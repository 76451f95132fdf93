"""The figures and tables of a `quarterly` cube."""
