"""Each Rust kernel again, in plain NumPy that reads like its formula. Tests compare the two; nothing else uses these."""
