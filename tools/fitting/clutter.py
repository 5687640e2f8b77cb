"""Drawn things that must raise no alarm. Each is laid over a clip from some moment on."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from lights import LIGHTS

from .clip import Clip
from .sprites import texture
from .visitors import between


def _onset(clip: Clip, random: Generator) -> range:
    return range(
        int(len(clip.images) * random.choice([0, random.uniform(0.1, 0.5)])), len(clip.images)
    )


def clock(clip: Clip, random: Generator) -> None:
    rows, columns = clip.images[0].shape[:2]
    place = int(random.uniform(0, 0.5) * columns), int(random.choice([14, rows - 5]))
    scale, colour = random.uniform(0.25, 0.6), (int(random.choice([0, 255, 255])),) * 3
    first, font = random.uniform(0, 3000), int(random.choice([0, 2]))
    for image, time in zip(clip.images, clip.times, strict=True):
        minutes, seconds = divmod(int(first + time), 60)
        cv2.putText(image, f"21:{minutes:02}:{seconds:02}", place, font, scale, colour)


def streaks(clip: Clip, random: Generator) -> None:
    """Insects and drizzle in a camera's own lamp. Some stay in view for a few frames."""
    size, rate = clip.images[0].shape[1::-1], between(random, 0.05, 2)
    length, lasting = between(random, 8, 40), random.choice([0, 0.2]) / clip.times[1]
    colour, width = (int(random.uniform(170, 255)),) * 3, int(random.integers(1, 4))
    for index in _onset(clip, random):
        for _ in range(random.poisson(rate / (1 + lasting))):
            start, way = random.uniform(0, size), random.uniform(-length, length, 2)
            for image in clip.images[index : index + 1 + random.poisson(lasting)]:
                ends = np.array([start, start := start + way], int).tolist()
                cv2.line(image, ends[0], ends[1], colour, width)


def drops(clip: Clip, random: Generator) -> None:
    """Drops land on the glass, and some run down it. Each shows a little picture upside down."""
    frames, (rows, columns) = _onset(clip, random), clip.images[0].shape[:2]
    trail = int(random.choice([0, random.uniform(-70, 70)]))
    for _ in range(int(between(random, 25, 150))):
        first, radius = random.choice(frames), round(between(random, 2, 7))
        x, y = int(random.uniform(0, columns - 2 * radius - 1)), random.uniform(0, rows)
        speed, side = between(random, 3, 70) * (random.random() < 0.3), 2 * radius + 1
        round_part = np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) <= radius
        seen = cv2.resize(clip.images[first][::-4, ::4], (side, side))
        for index in range(first, len(clip.images)):
            top = int(y + speed * (clip.times[index] - clip.times[first]))
            wet = clip.images[index][int(y) : top, x + radius : x + radius + 1 + radius // 3]
            wet[:] = (wet + np.float32(trail)).clip(0, 255)
            if top + side > rows:
                continue
            clip.images[index][top : top + side, x : x + side][round_part] = seen[round_part]


def flashes(clip: Clip, random: Generator) -> None:
    """Lightning, or any glow that comes and goes on a dark picture."""
    shape, dimming, strength = clip.images[0].shape[:2], between(random, 0.02, 0.5), 0.0
    clouds = (1 + texture(random, shape, between(random, 10, 60), 0.3)[..., :1]).clip(0)
    clouds, rate = clouds * random.uniform(0.3, 1, 3).astype(np.float32), between(random, 0.3, 3)
    clouds[int(shape[0] * random.uniform(0.5, 1.2)) :] = 0
    for index, image in enumerate(clip.images):
        if index == 0 or random.random() < rate * clip.times[1]:
            glow = clouds * (texture(random, shape, shape[1] / 2, 1)[..., :1] + 0.3).clip(0)
            strength, fading = between(random, 15, 150), between(random, 0.05, 1.5)
        strength *= np.exp(-clip.times[1] / fading)
        now = strength * random.uniform(0.3, 1)
        clip.images[index] = cv2.addWeighted(image, dimming, glow, now, 0, dtype=cv2.CV_8U)


def mist(clip: Clip, random: Generator) -> None:
    """Cloud or smoke drifts by."""
    (rows, columns), grain = clip.images[0].shape[:2], between(random, 25, 90)
    wisps = texture(random, (rows, 3 * columns), grain, 0.4)[..., 0]
    wisps += texture(random, wisps.shape, grain / 4, 0.1)[..., 0]
    cover = (wisps * between(random, 0.7, 3) - random.uniform(0, 0.5)).clip(0, 0.9)
    cloud, speed = np.full_like(clip.images[0], random.integers(90, 250)), between(random, 4, 50)
    for index, time in enumerate(clip.times):
        part = cover[:, int(speed * time) % (2 * columns) :][:, :columns].copy()
        clip.images[index] = cv2.blendLinear(cloud, clip.images[index], part, 1 - part)


def night_sky(clip: Clip, random: Generator) -> None:
    """Stars and a faint haze drift over a dark picture, all as one."""
    rows, columns = clip.images[0].shape[:2]
    shape, dimming = (rows, 2 * columns), between(random, 0.15, 0.6)
    stars = random.exponential(between(random, 80, 500), shape) * (random.random(shape) < 0.008)
    haze = texture(random, shape, between(random, 30, 90), 1)[..., 0].clip(0.6) - 0.6
    haze *= between(random, 15, 70) * (1 + texture(random, shape, 6, 0.4)[..., 0])
    sky = cv2.GaussianBlur(stars + haze, (0, 0), 0.8)
    sky[int(rows * random.uniform(0.4, 1)) :] = 0
    speed = between(random, 1, 15)
    for index, time in enumerate(clip.times):
        move = np.array([[1, 0, -(speed * time % columns)], [0, 1, 0]])
        glow = cv2.warpAffine(sky, move, (columns, rows))[..., None]
        clip.images[index] = cv2.convertScaleAbs(clip.images[index] * dimming + glow)


def sunlight(clip: Clip, random: Generator) -> None:
    """The sun comes out on a part of the picture, through leaves that stir."""
    shape, first = clip.images[0].shape[:2], _onset(clip, random).start
    patch = (3 * texture(random, shape, shape[1] / 4, 1)[..., :1] - 2).clip(0, 1)
    dapples = texture(random, (shape[0], shape[1] + 8), between(random, 4, 30), 1)[..., :1]
    gain, seconds, stir = between(random, 0.3, 1.5), between(random, 0.3, 5), random.uniform(0, 3)
    for index in range(first, len(clip.images)):
        age = clip.times[index] - clip.times[first]
        lit = (0.7 + dapples[:, round(4 + stir * np.sin(3 * age)) :][:, : shape[1]]).clip(0, 1)
        light = 1 + gain * min(age / seconds, 1) * patch * lit
        clip.images[index] = cv2.convertScaleAbs(clip.images[index] * light)


def snow(clip: Clip, random: Generator) -> None:
    """Flakes that are nearer are larger and faster."""
    size, count = np.array(clip.images[0].shape[1::-1]), int(between(random, 15, 200))
    places, nearness = random.uniform(0, size, (count, 2)), 1 + random.exponential(0.6, count)
    fall = between(random, 15, 120) * (
        random.normal((0, 1), (0.5, 0)) + random.normal(0, 0.15, (count, 2))
    )
    cover, sway = random.uniform(0.4, 0.9), random.uniform(0, 7, (count, 2))
    for index in _onset(clip, random):
        time, flakes = clip.times[index], clip.images[index].copy()
        now = (places + nearness[:, None] * (fall * time + 3 * np.sin(2 * time + sway))) % size
        for place, radius in zip(now.astype(int).tolist(), nearness.tolist(), strict=True):
            cv2.circle(flakes, place, round(radius * size[0] / 320), (240, 240, 240), -1)
        clip.images[index] = cv2.addWeighted(flakes, cover, clip.images[index], 1 - cover, 0)


def wind(clip: Clip, random: Generator) -> None:
    """A part of the picture sways in patches."""
    shape = clip.images[0].shape[:2]
    y, x = (axis.astype(np.float32) for axis in np.mgrid[: shape[0], : shape[1]])
    reach = (texture(random, shape, shape[1] / 2, 3)[..., 0] + 0.5).clip(0, 1) * between(
        random, 1.5, 6
    )
    rates = between(random, 0.6, 7) * (
        1 + texture(random, shape, between(random, 12, 50), 0.2)[..., 0]
    )
    if random.random() < 0.5:  # branches, each of which moves as one
        side = int(random.integers(10, 30))
        rates = rates[::side, ::side].repeat(side, 0).repeat(side, 1)[: shape[0], : shape[1]]
    for index in _onset(clip, random):
        sway = reach * np.sin(rates * np.float32(clip.times[index] + 5))
        clip.images[index] = cv2.remap(
            clip.images[index], x + sway, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT
        )


def bough(clip: Clip, random: Generator) -> None:
    """One large thing that belongs to the scene, such as a leaf or an awning, swings about."""
    (rows, columns), first = clip.images[0].shape[:2], clip.images[0]
    centre, radius = random.uniform(0.2, 0.8, 2) * (columns, rows), rows * between(random, 0.1, 0.4)
    y, x = np.ogrid[:rows, :columns]
    off = np.hypot((x - centre[0]) / between(random, 0.6, 1.8), y - centre[1]) / radius
    cover = 8 * (
        1 - off + texture(random, (rows, columns), radius * random.uniform(0.2, 1), 0.2)[..., 0]
    )
    colour = first[random.integers(rows), random.integers(columns)] * between(random, 0.6, 1.3)
    coat = colour + texture(random, (rows, columns), between(random, 3, 30), between(random, 3, 20))
    layer = np.dstack([coat, cover.clip(0, 1)]).astype(np.float32)
    reach, rates = (
        radius * between(random, 0.04, 0.3),
        between(random, 0.5, 4) * random.uniform(0.4, 1, 3),
    )
    for index, time in enumerate(clip.times):
        dx, dy, turn = np.sin(rates * (time + 3))
        move = cv2.getRotationMatrix2D(tuple(centre), 30 * turn * reach / radius, 1)
        move[:, 2] += reach * dx, reach * dy / 2
        moved = cv2.warpAffine(layer, move, (columns, rows))
        shown, leaf = moved[..., 3].copy(), cv2.convertScaleAbs(moved[..., :3])
        clip.images[index] = cv2.blendLinear(leaf, clip.images[index], shown, 1 - shown)


def curtain(clip: Clip, random: Generator) -> None:
    """Upright folds that swing slowly in a draught."""
    rows, columns = clip.images[0].shape[:2]
    left, width = int(columns * random.uniform(0, 0.5)), int(columns * random.uniform(0.2, 0.5))
    folds = texture(random, (8, width), between(random, 2, 8), between(random, 10, 35))[4:5, :, :1]
    cloth, cover = folds + random.uniform(90, 210, 3), random.uniform(0.6, 1)
    cloth = np.pad(
        np.dstack([cloth * cover, np.full((1, width), cover)]), ((0, 0), (20, 20), (0, 0))
    )
    y, x = np.mgrid[:rows, : min(width + 40, columns - left)]
    reach, rates = between(random, 2, 12), between(random, 0.4, 2.5) * np.array([1, 0.37])
    for image, time in zip(clip.images, clip.times, strict=True):
        swing = (
            reach * np.sin(rates[0] * time + x / 25) * np.sin(rates[1] * time) * (y / rows + 0.3)
        )
        across = (x + swing).astype(np.float32)
        layer = cv2.remap(cloth.astype(np.float32), across, 0 * across, cv2.INTER_LINEAR)
        part = image[:, left : left + x.shape[1]]
        part[:] = (part * (1 - layer[..., 3:]) + layer[..., :3]).clip(0, 255)


def beam(clip: Clip, random: Generator) -> None:
    """Headlights, a torch or a cloud's shadow pass over the ground, again and again."""
    rows, columns = clip.images[0].shape[:2]
    y, x = np.ogrid[:rows, :columns]
    radius, sharpness = rows * between(random, 0.1, 0.5), between(random, 1, 10)
    gain, seconds, row = (
        random.choice([-0.4, 0.5, 1, 2]),
        between(random, 1.5, 6),
        random.uniform(0, rows),
    )
    for index in _onset(clip, random):
        column = clip.times[index] / seconds % 2 * (columns + 4 * radius) - 2 * radius
        if column < columns + 2 * radius:
            off = np.float32((x - column) / 2) ** 2 + np.float32(y - row) ** 2
            light = 1 + gain * (sharpness * (1 - np.sqrt(off) / radius)).clip(0, 1)
            clip.images[index] = cv2.convertScaleAbs(clip.images[index] * light[..., None])


def lighting(clip: Clip, random: Generator) -> None:
    """One of the effects of `lights.py`."""
    name = random.choice(
        ["lamp", "switch", "lamps", "exposure", "clouds", "rain", "knock", "night"]
    )
    effect, first = LIGHTS[str(name)](clip.images[0].shape[:2], random), _onset(clip, random).start
    for index, image in enumerate(clip.images):
        lit, truth = effect(index - first, image.astype(np.float32), clip.truths[index])
        assert truth is not None
        clip.images[index], clip.truths[index] = cv2.convertScaleAbs(lit.clip(0)), truth


Clutter = Callable[[Clip, Generator], None]
# These lie behind a visitor, and these over them.
BEHIND: tuple[Clutter, ...] = (
    wind,
    wind,
    bough,
    bough,
    curtain,
    beam,
    flashes,
    flashes,
    mist,
    night_sky,
    sunlight,
)
IN_FRONT: tuple[Clutter, ...] = (
    clock,
    clock,
    streaks,
    streaks,
    snow,
    drops,
    drops,
    lighting,
    lighting,
)
