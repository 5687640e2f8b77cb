"""The columns of a table of blobs, and of one of tracks. Units are working pixels and seconds."""

from ...components import AREA, BOTTOM, CENTRE, LEFT, RIGHT, TOP

__all__ = ["AREA", "BOTTOM", "CENTRE", "LEFT", "RIGHT", "TOP"]

# A blob is a component's shape, the mean colour of its upper and of its lower half, its novelty,
# the number of its pixels that have just changed, and its mass, a contrast-weighted area: that of
# its largest part, in which each pixel counts as far as it stands out from its usual noise.
COLOUR, NOVELTY, STIRRED, MASS, BLOB_COLUMNS = 7, 13, 14, 15, 16
# A track is its latest blob, and then: its velocity; its usual width, height and area; the box
# where this leg of its way began; its centre and area when it last moved.
VELOCITY, SIZE, LEG, REST = 16, 18, 21, 25
# When it was first and last seen, last moved, and began this leg; until when it counts as going
# somewhere; for how long it has been merged with another.
BORN, SEEN, MOVED, LEG_START, GOING_UNTIL, MERGED = range(28, 34)
# Its sightings; the length of this leg, with all its turns; its largest mass; a number of its own;
# the id that it gets once it is confirmed; and the bits below.
HITS, PATH, PEAK, KEY, ID, STATE, COLUMNS = range(34, 41)
# It has shifted at all; it is under way; it has gone somewhere; it is in this frame's mask; and in
# its list.
SHIFTED, HEADING, TRAVELLED, SHOWN, LISTED = 1, 2, 4, 8, 16
# It looks like the scene itself in motion; and so surely that the model may learn it.
SWAYING, SCENERY = 32, 64
