"""The mixed-frequency VAR and its regression baseline."""
