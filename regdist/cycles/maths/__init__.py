"""Dating, filters and measures of co-movement."""
