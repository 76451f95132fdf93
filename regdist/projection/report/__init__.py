"""The figures and tables of a `projection` cube."""
