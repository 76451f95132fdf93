"""Taking a job from its file to a finished store."""
