"""The estimators of synchronization, and their summaries."""
