"""The jobs that make, measure and classify segments."""
