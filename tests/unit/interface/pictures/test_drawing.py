from random import Random

import pytest
from matplotlib.patches import FancyArrowPatch

from species.core.models.model import MODELS
from species.core.models.structures import Structure
from species.interface.pictures.drawing import drawn


@pytest.mark.parametrize(
    ("model", "n", "m", "condensation"),
    [
        (MODELS["cnf"], 20, 24, False),
        (MODELS["digraph"], 25, 35, True),
    ],
)
def test_every_arc_stays_inside_its_own_picture(model, n, m, condensation):
    """The titles, the legend and the other pictures are all outside it."""
    for seed in range(2):
        structure = Structure.of(model, n, Random(seed).sample(model.slots(range(1, n + 1)), m))
        [axes] = drawn([structure], condensation).axes
        arcs = [
            patch.get_path().get_extents() for patch in axes.patches if isinstance(patch, FancyArrowPatch)
        ]
        frame = axes.viewLim.padded(0.05)
        assert arcs and all(frame.contains(*arc.min) and frame.contains(*arc.max) for arc in arcs)
