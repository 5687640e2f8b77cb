"""A grid of zones, as for the wells of a plate or a rack of tubes."""

from collections.abc import Collection, Sequence
from itertools import count, product
from string import ascii_uppercase

from rrpcp_core.settings import Region


def grid_of(
    outline: Sequence[tuple[float, float]],
    rows: int,
    columns: int,
    gap: float,
    taken: Collection[str],
) -> list[Region]:
    """`gap` is the share of each cell that is left out. A second grid's names begin with "2"."""
    xs, ys = zip(*outline, strict=True)
    cells = list(product(range(rows), range(columns)))
    names = [f"{ascii_uppercase[row]}{column + 1}" for row, column in cells]
    prefixes = (str(number) if number > 1 else "" for number in count(1))
    prefix = next(each for each in prefixes if not any(each + name in taken for name in names))

    def sides(values: Sequence[float], place: int, parts: int) -> tuple[float, float]:
        low, pitch = min(values), (max(values) - min(values)) / (parts - gap)
        return round(low + place * pitch, 5), round(low + (place + 1 - gap) * pitch, 5)

    zones = []
    for name, (row, column) in zip(names, cells, strict=True):
        (left, right), (top, bottom) = sides(xs, column, columns), sides(ys, row, rows)
        corners = (left, top), (right, top), (right, bottom), (left, bottom)
        zones.append(Region(corners, "zone", prefix + name))
    return zones
