"""The full-size mask. Only the working pixels on an object's rim are looked at again."""

import cv2
import numpy as np

from ..kernels import kernel

P = dict(share=0.45, depth=2., noise=9.0, grow=0.6, median=3.)


def draw(frame, vectoriser, mask, components, planes, background, variance, offset, refine):
    out = np.zeros(frame.shape[:2], np.uint8)
    if len(components.shapes):
        f = vectoriser.factor
        _draw(frame, f, vectoriser.black, vectoriser.scale, mask, planes, background, variance, *offset, refine, out, tuple(P.values()))
        if P["median"]:
            out = cv2.medianBlur(out, int(P["median"]))
    return out


@kernel
def _draw(frame, factor, black, scale, mask, planes, background, variance, dx, dy, refine, out, p):
    share, depth, noise, grow, median = p
    height, width = mask.shape
    reach = int(depth)
    step = 1 if frame.shape[2] > 1 else 0
    for y in range(height):
        for x in range(width):
            if not mask[y, x]:
                continue
            rim = False
            for v in range(max(y - reach, 0), min(y + reach + 1, height)):
                for u in range(max(x - reach, 0), min(x + reach + 1, width)):
                    rim |= not mask[v, u] and abs(v - y) + abs(u - x) <= reach
            top, left = max(y * factor + dy, 0), max(x * factor + dx, 0)
            bottom = out.shape[0] if y == height - 1 else min(max((y + 1) * factor + dy, 0), out.shape[0])
            right = out.shape[1] if x == width - 1 else min(max((x + 1) * factor + dx, 0), out.shape[1])
            bottom, right = min(bottom, out.shape[0]), min(right, out.shape[1])
            if not (rim and refine):
                out[top:bottom, left:right] = 255
                continue
            peak = own = 0.0
            for v in range(max(y - 1, 0), min(y + 2, height)):
                for u in range(max(x - 1, 0), min(x + 2, width)):
                    energy = 0.0
                    for c in range(3):
                        energy += (planes[c, v, u] - background[c, v, u]) ** 2
                    peak = max(peak, energy)
                    if v == y and u == x:
                        own = energy
            limit = share * share * peak
            if own > grow * peak or peak < 3 * noise * (variance[y, x] + 1):
                out[top:bottom, left:right] = 255
                continue
            if own < 0.02 * peak:
                continue
            for row in range(top, bottom):
                fy = min(max((row - dy + 0.5) / factor - 0.5, 0), height - 1.001)
                v = int(fy)
                for column in range(left, right):
                    fx = min(max((column - dx + 0.5) / factor - 0.5, 0), width - 1.001)
                    u = int(fx)
                    energy = 0.0
                    for c in range(3):
                        upper = background[c, v, u] + (fx - u) * (background[c, v, u + 1] - background[c, v, u])
                        lower = background[c, v + 1, u] + (fx - u) * (background[c, v + 1, u + 1] - background[c, v + 1, u])
                        energy += ((frame[row, column, c * step] - black) * scale - upper - (fy - v) * (lower - upper)) ** 2
                    if energy > limit:
                        out[row, column] = 255
