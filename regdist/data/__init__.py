"""From files and DataFrames to labelled panels, and the bundled examples."""
