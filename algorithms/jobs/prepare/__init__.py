"""The jobs that get images and masks ready."""
