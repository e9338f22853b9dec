"""The files that users keep between runs. Each format has a version."""
