"""Alerts of clearing from every date of a series, optical and radar."""
