"""The events of one source: reading, marking, picturing and playing them."""
