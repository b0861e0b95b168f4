"""Quick forms of tests/verification/extensions.py, each with a mistake that it must notice."""

import numpy as np
import pytest

from tests.support import closed_forms
from tests.support import extension_checks as checks
from tests.support.agreement import misses, point_of


def test_linkage_disequilibrium_decays_as_ohta_and_kimura_found():
    assert misses(checks.linkage_decay("map", replicas=12)) == []
    assert misses(checks.linkage_decay("map", replicas=12, mistake=["outcrossing.rate=0.35"]))


def test_the_spectrum_follows_a_bottleneck_and_growth():
    config = checks.changing_size_config(burn_in=200)
    point = point_of(config)
    simulated = checks.simulated_spectra(point, replicas=60)
    assert misses(checks.spectra_against_diffusion(simulated, point)) == []
    slower = "population.changes=[{at: 0, size: 200}, {at: 100, size: 2000, over: 300}]"
    assert misses(checks.spectra_against_diffusion(simulated, point_of(config, [slower])))


def test_fixation_under_a_distribution_of_effects_follows_kimura():
    assert misses(checks.fixation_by_effect("gamma", 100_000)) == []
    wrong = misses(checks.fixation_by_effect("gamma", 100_000, ["background.effect=0.013"]))
    assert any("p_fix" in line for line in wrong)


def test_the_diffusion_settles_at_the_neutral_spectrum():
    spectrum = closed_forms.sample_spectra(6, [100] * 3000, mutation_rate=0.01)[-1]
    assert spectrum == pytest.approx(2 * 100 * 0.01 / np.arange(1, 6))
