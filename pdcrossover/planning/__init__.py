"""Power, sample size, detectable effect and simulation."""
