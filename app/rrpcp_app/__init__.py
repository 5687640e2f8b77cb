"""The RR-PCP application: sources, the pipeline, outputs, the command line and the window.

Its public interface is the `rrpcp` command; the Python names here are internal.
"""
