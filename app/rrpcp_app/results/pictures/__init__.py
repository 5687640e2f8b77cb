"""Still pictures: previews of events, overlays, and 16-bit footage shown in 8 bits."""
