"""`rrpcp run` without its command line: one job for each source, here or on a cluster.

`folders` plans where the results go, `process` does one job, and `local` and `cluster` hand jobs
out. Whoever does a job talks back through the updates defined in `job`.
"""
