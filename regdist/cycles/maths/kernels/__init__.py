"""Compiled dating rules and their simulation. Imported on first use."""
