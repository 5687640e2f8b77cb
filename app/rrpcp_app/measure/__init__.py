"""Numbers from tracks: crossings of lines, stays in zones, distances, and where time was spent.

A `Measurer` takes each frame's sightings. It steadies their centres (`steadying`), and hands those
positions to a `Counter` of the `lines` and `zones`. A counter can also be given the positions of
an earlier run, which counts at other lines without another search. `subjects` finds the sightings
of animals that are known to be there. Nothing here reads or writes a file.
"""
