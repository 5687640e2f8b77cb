"""Searching recordings, and reviewing a results folder."""
