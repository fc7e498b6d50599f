"""Population, mortality, fertility and migration, each from a table as its source publishes it."""
