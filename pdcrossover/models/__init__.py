"""From arrays to estimates, standard errors and degrees of freedom. The leading axis counts analyses."""
