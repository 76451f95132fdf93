"""The Monte Carlo study of section 2.4: how well each estimator finds known changes of synchronization."""
