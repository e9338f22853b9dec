"""The jobs that turn maps into polygons, areas and accuracies."""
