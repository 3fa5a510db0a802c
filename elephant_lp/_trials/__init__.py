"""The public functions that make new spike trains: trials, and surrogates of them."""
