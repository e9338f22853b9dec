"""Reviews, samples, accuracy and figures by zone."""
