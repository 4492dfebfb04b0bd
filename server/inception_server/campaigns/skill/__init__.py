"""Workers' skill: priors, calibration tasks, trial seats and learning."""
