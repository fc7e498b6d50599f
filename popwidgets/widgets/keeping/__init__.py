"""What outlives a kernel: the analysis in its ``keep`` file, and the answer in the notebook."""
