"""The explorers, and the parts that they share."""
