"""Clearing in a pair or a yearly series, and the rules that map it."""
