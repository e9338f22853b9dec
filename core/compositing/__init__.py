"""One clear image from many dates."""
