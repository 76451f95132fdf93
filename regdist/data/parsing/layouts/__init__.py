"""How publishers lay out their tables. A reader gives a table of cells, or None for a file that is not its own."""
