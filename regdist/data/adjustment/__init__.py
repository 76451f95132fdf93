"""Seasonal adjustment: two methods for one series, and what they share for a panel."""
