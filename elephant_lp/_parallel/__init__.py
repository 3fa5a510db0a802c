"""Running tasks of any kind on threads, an executor or Dask, with progress and Ctrl-C."""
