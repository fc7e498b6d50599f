"""The largest trees and tables that are accepted."""

# The covariance of the branches is a dense matrix.
TREE_NODES = 2_000
TREE_DEPTH = 200
TREE_ROWS = 10_000
SOURCES = 300
PEOPLE = 10**10
