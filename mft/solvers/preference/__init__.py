"""The fast method for one-dimensional types: transfers that depend on the score alone."""
