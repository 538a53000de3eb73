"""The answers, as pure functions of the past and the sample paths, and their table."""
