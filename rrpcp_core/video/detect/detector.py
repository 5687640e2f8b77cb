"""From a prediction to labels."""

import cv2

from ...components import fill_holes, find_components
from ...settings import Settings
from ..frame.camera import Observation
from ..model.values import Prediction
from . import evidence, light, shadows
from .ghosts import UNSETTLED_SECONDS, Stillness
from .labels import CHANGED, FAMILIAR, GHOST, IN_DOUBT, LIGHT, OBJECT, Labels
from .pairs import split_pairs
from .scene import SceneChangeDetector

# Holes in an object up to this share of the frame are filled, and larger ones in what fills it.
HOLE_SHARE = 0.02


class Detector:
    def __init__(self, shape: tuple[int, int], settings: Settings) -> None:
        self.settings = settings
        self.scene, self.stillness = SceneChangeDetector(), Stillness(shape)

    def label(
        self, observation: Observation, prediction: Prediction, blinded: bool = False
    ) -> Labels:
        """A view that is `blinded` becomes a new scene, so that a torch in the dark is found."""
        image, structure = evidence.weigh(prediction, self.settings.sensitivity)
        scene = FAMILIAR
        if observation.rate:
            scene = self.scene.judge(observation, prediction, image, blinded)
        if scene == IN_DOUBT:
            image &= prediction.support
        if scene == CHANGED:
            image.fill(0)
        blobs, present, votes = find_components(image), 0, None
        if len(blobs.runs):
            present = LIGHT * light.extend_light(blobs.runs, observation.planes, prediction, image)
            votes = shadows.label_shadows(blobs.runs, prediction, image)
            predicted = cv2.countNonZero(prediction.support)
            fill_holes(
                image, int(max(HOLE_SHARE * image.size, predicted**2 / image.size / 2)), OBJECT
            )
            blobs = find_components(image, OBJECT)
            blobs, lit = light.classify_blobs(blobs, structure, self.stillness, prediction, image)
            present |= LIGHT * lit
            if lit:
                light.spread_light(observation.planes, prediction, image)
        keep = self.settings.keep_stopped_frames
        if scene == CHANGED and not observation.same_place:
            self.stillness.unsettled = UNSETTLED_SECONDS
        present |= GHOST * self.stillness.examine(observation, prediction, keep, image)
        if present:
            blobs = find_components(image, OBJECT)
        residual = prediction.residual
        if len(blobs.runs) and shadows.label_undersides(
            *blobs, residual.gain, residual.seen, image
        ):
            blobs = find_components(image, OBJECT)
        if len(blobs.runs) and split_pairs(*blobs, residual.energies, image):
            blobs = find_components(image, OBJECT)
        return Labels(image, blobs, self.stillness.stirred, present, scene, votes)
