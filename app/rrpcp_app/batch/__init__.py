"""`rrpcp run` without its command line: one job for each source, here or on a cluster.

`planning` makes the jobs and `folders` says where their results go. `running` does a batch: `local`
or `cluster` hands the jobs out, `process` does one, `writer` fills its folder, and `publishing`
keeps the report fresh. Whoever does a job talks back through the updates defined in `job`.
"""
