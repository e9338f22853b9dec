"""Tools that run a whole method from one dialog."""
