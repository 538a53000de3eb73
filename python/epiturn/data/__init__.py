"""Reading published counts, repairing them, and the `Outbreak` that holds them."""
