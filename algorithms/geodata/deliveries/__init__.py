"""A series as it is delivered: from folders, archives, stacks and loose bands to one layer for each image."""
