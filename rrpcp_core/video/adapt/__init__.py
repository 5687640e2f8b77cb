"""The fifth stage: all that is known of a frame becomes one `Update` for the model."""
