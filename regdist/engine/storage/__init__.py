"""The store: its files, arrays, marks and runs, and reading it back."""
