"""The figures and tables of a `sync-simulation` cube."""
