"""What all the cameras saw, day by day."""
