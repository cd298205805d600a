"""Forcing of one site, in a table of text."""
