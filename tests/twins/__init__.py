"""Each Rust kernel again, in plain NumPy that reads like its formula. Only the tests use these."""
