"""How a model is written changes no member's fate. `make basins` tries hundreds of seeds."""

import os

import pytest
from known_basins import faults_of


# Seed 116 is a torus beside two dying species, and on that of seed 266 the steps lock to a phase.
@pytest.mark.parametrize("seed", [*range(6), 116, 266])
def test_a_disguised_model_keeps_its_basins(seed):
    assert faults_of(os.path.join(os.environ["SYNBASIN_BUILD"], "synbasin"), seed) == []
