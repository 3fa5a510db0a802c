"""One spike train that stands for many trials."""
