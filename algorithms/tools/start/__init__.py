"""The tools that a newcomer starts with."""
