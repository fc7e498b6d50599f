"""What every method shares: errors, argument checks, labels, kernels, runs and calibration."""
