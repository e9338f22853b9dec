"""The three jobs that begin with nothing but a place and dates: each fetches what it needs, and runs a workflow."""
