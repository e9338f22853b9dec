"""An analyst's tasks, from paths to paths. Each tool has one, of its own name; none needs QGIS."""
