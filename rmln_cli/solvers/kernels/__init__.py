"""What compiled kernels are made of: the compiler and its cache, vectors, small products."""
