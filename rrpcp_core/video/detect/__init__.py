"""The third stage: one label image says what each pixel is."""
