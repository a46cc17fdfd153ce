"""Where independent tasks run: on this machine's cores or on a Dask cluster, with a progress bar."""
