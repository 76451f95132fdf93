"""The figures and tables of a `sync` cube."""
