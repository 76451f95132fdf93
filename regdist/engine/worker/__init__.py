"""What runs on a worker, and how it reaches the store."""
