"""The figures and tables of a `sync-drivers` cube."""
