"""From a forecaster's samples to the `Forecast` that users get."""
