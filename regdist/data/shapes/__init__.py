"""Regions' outlines: reading them, joining them to regions, and finding them from the regions' codes."""
