"""From evidence to a decision: priors, stopping and abstaining."""
