"""The twins of the Rust core's nowcast."""
