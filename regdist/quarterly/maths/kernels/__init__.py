"""The compiled loops of the mixed-frequency VAR."""
