"""Which components of the support are objects, and which are noise or light."""

import numpy as np

from ..components import Components, fill_holes, find_components
from ..kernels import kernel

NOISE, OBJECT, LIGHT, NEW_LIGHT = range(4)
P = dict(core=2.5, core_count=4.0, core_share=0.05, hole=0.02, kept=0.6, textured=12.0, collinear=0.8, close=0., novel=0.5, trend=0.4)


class Screen:
    SAVED = ("_last_gain", "trend")

    def __init__(self, shape: tuple[int, int]) -> None:
        self.trend = np.ones(shape, np.float32)
        self._last_gain = np.ones(shape, np.float32)

    def __call__(self, evidence, support, light: bool) -> tuple[Components, np.ndarray]:
        if P["close"]:
            import cv2
            cv2.morphologyEx(evidence.candidates, cv2.MORPH_CLOSE, cv2.getStructuringElement(cv2.MORPH_ELLIPSE,(int(P["close"]),)*2), dst=evidence.candidates)
        fill_holes(evidence.candidates, int(P["hole"] * evidence.candidates.size))
        components = find_components(evidence.candidates)
        kinds = _classify(components.runs, components.shapes, evidence.structure, evidence.grey, evidence.gain, self._last_gain, evidence.edges, evidence.variances[2], support, self.trend, light, tuple(P.values()))
        return components, kinds


@kernel
def _classify(runs, shapes, structure, grey, gain, last_gain, edges, variance, support, trend, light, p):
    core, core_count, core_share, hole, kept, textured, collinear, close, novel, _ = p
    sums = np.zeros((len(shapes), 8))
    for k in range(len(runs)):
        y, total = runs[k, 0], sums[runs[k, 3]]
        for x in range(runs[k, 1], runs[k, 2]):
            total[0] += structure[y, x] > core and (support[y, x] or abs(gain[y, x] - trend[y, x]) >= np.sqrt(novel) * abs(gain[y, x] - 1))
            total[6] += support[y, x]
            level = grey[y, x] + 8
            now, before = (gain[y, x] - 1) * level, (last_gain[y, x] - 1) * level
            total[1] += now * now
            total[2] += now * before
            total[3] += before * before
            if 0 < y < len(gain) - 1 and 0 < x < gain.shape[1] - 1 and edges[y, x] > 6 * variance[y, x] + (0.015 * level) ** 2 + 0.5:
                across, down = gain[y, x + 1] - gain[y, x - 1], gain[y + 1, x] - gain[y - 1, x]
                change = (across * across + down * down) / 4 * (level / gain[y, x]) ** 2
                total[4] += 1
                total[5] += change < 0.25 * edges[y, x]
    kinds = np.full(len(shapes), NOISE, np.uint8)
    for j in range(len(shapes)):
        total, area = sums[j], shapes[j, 4]
        if total[0] >= max(core_count, core_share * area):
            kinds[j] = OBJECT
        if light and area >= 30:
            if total[4] >= max(textured, 0.05 * area) and total[5] > kept * total[4]:
                kinds[j] = LIGHT
            change = total[1] - 2 * total[2] + total[3]
            if total[3] > 0.02 * total[1] and change > 0.01 * total[1]:
                apart = total[1] - total[2] ** 2 / total[3]
                if apart < (1 - collinear) * min(change, 0.25 * total[1]):
                    kinds[j] = LIGHT
            if kinds[j] == LIGHT and total[6] < 0.6 * area:
                kinds[j] = NEW_LIGHT
    return kinds
