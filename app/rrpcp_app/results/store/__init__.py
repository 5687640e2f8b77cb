"""The results folder on the disk."""
