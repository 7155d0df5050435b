"""What every partition model shares: clusters, their priors, and moves on whole clusters."""
