"""Finding how far one image is shifted against another."""
