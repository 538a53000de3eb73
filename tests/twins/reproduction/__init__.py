"""The twin of the Rust core's Rt curve, with dense matrices throughout."""
