"""Alerts from every date, and the watch that carries them from run to run."""
