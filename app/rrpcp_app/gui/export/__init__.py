"""Saving clips, pictures, videos, settings and models."""
