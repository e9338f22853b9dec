"""Everything between QGIS and the core: tools -> framework -> jobs -> reports -> geodata."""
