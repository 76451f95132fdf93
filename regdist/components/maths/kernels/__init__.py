"""The compiled Kalman smoother and EM step. Imported on first use."""
