"""The sources that are open, as state without widgets. Widgets follow its signals."""
