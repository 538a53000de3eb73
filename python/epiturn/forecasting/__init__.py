"""The calibrated forecast, its backtests and scores, and hub output."""
