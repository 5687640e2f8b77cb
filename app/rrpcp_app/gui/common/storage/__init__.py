"""What the window keeps between starts: its sources, their passwords and its layout."""
