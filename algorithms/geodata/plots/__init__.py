"""Plots of land as people have them, with their permits and what else lies over them."""
