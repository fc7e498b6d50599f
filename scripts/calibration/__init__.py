"""The studies behind docs/calibration.md, a module for each method."""
