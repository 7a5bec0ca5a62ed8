"""The sampling methods: one to a file, with their kernels beside them."""
