"""The learned forecaster on plain arrays: its features, its networks, and joint draws of the weeks ahead."""
