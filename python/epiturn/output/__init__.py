"""Results as sentences, JSON, files, plots and the report."""
