"""What models and forecasts answer with: estimates, milestones, and the one result type."""
