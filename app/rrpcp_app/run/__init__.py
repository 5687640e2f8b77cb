"""Searching sources: the frame loop, the events that it finds, and jobs for many sources."""
