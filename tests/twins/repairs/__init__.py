"""The twin of the Rust core's repairs, with a file for each of its own."""
