"""Tools that get images and masks ready."""
