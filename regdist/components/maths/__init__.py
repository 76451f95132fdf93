"""The unobserved-components model, its EM fit and its responses."""
