"""The compiled recursion of the projection."""
