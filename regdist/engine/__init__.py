"""Jobs, plans, their execution on Dask, and the store. The engine knows no economics."""
