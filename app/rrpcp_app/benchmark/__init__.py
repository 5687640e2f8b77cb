"""Speed and memory beside OpenCV's subtractors, on the same decoded frames."""
