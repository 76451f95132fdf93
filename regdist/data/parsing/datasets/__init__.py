"""PC-Axis and JSON-stat: files that list their dimensions, and then a figure for each combination."""
