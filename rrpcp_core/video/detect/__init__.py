"""The third room: one label image says what each pixel is."""
