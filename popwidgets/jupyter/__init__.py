"""Magics, the Launcher extension and the command line."""
