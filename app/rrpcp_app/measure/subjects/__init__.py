"""Following a known number of animals, which are there whether or not they move.

The engine must decide whether anything is there, and in time takes what rests for background. Here
that is known, so each frame is compared with a `reference` picture of the empty arena, at full
resolution, and the best `blobs` are the animals. A recording is first looked over (`survey`), to
get that picture and to settle the `arenas`. `follower` ties these together, frame by frame.
"""
