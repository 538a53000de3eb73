"""The measurements in docs/accuracy.md that the outside scorers do not make."""
