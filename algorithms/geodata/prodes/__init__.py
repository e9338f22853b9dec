"""INPE's PRODES and DETER layers, as they are downloaded."""
