"""The quick search, which decodes a video only where something may have happened."""
