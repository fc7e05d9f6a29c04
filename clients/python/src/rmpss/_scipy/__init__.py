"""A method for `scipy.optimize.minimize`."""
