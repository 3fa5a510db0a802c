"""What kernels are built with: the compiler's settings, its cache, vectors and powers."""
