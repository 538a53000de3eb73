"""Learning the forecaster's weights, and measuring them on data that they have not seen."""
