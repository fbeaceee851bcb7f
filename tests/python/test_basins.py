"""Generated models with known answers. `make basins` and `make moments` try hundreds of seeds."""

import os

import known_basins
import known_moments
import pytest


def program():
    return os.path.join(os.environ["SYNBASIN_BUILD"], "synbasin")


# The steps of seed 1 lock to a phase of its torus. Seed 9 lies far from the origin, and seed 44 is stiff in units
# that are 36 decades apart.
@pytest.mark.parametrize("seed", [*range(5), 9, 14, 44, 84])
def test_a_disguised_model_keeps_its_basins(seed):
    assert known_basins.faults_of(program(), seed) == []


@pytest.mark.parametrize("seed", range(5))
def test_a_diffusion_has_its_moments(seed):
    assert known_moments.faults_of(program(), seed) == []
