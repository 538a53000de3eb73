"""The three mechanistic models, and the fitting, resampling and projecting that they share."""
