"""The bridge to Processing: the base class, shared parameters, layers in and styles out."""
