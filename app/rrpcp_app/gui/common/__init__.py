"""What recordings, cameras and the tour share. Nothing here knows any of those three."""
