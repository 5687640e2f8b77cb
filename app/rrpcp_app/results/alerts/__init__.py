"""Telling the user of events and outages as they happen."""
