"""Recordings: videos and still images, how they are found in folders, and how they are joined."""
