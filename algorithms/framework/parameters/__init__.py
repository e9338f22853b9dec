"""The parameters that tools declare: the basic kinds, and those that several tools share."""
