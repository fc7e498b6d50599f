"""From observed prevalence back to incidence: sections 3 and 4 of Thomas and Clark (2008)."""
