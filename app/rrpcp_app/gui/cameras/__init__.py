"""Watching cameras and streams: their sessions, the video wall and notifications."""
