"""The demo scene, and the guided tour through it."""
