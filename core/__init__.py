"""The mathematics: arrays in, arrays and small frozen dataclasses out."""
