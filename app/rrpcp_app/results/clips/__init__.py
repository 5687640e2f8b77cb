"""H.264 video with sound: the clips of events, and the videos of masks and overlays."""
