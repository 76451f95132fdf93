"""From annual figures to quarters, one series at a time. Several studies use it."""
