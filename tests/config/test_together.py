"""Keys of a sweep that vary together."""

import pytest

from draftmpi import InputError
from draftmpi.config import load_config

PAIR = ["population.size", "focal.supply"]
CONFIG = {
    "population": {"size": 100},
    "sweep": {
        "population.size": [100, 400],
        "outcrossing.rate": [0.1, 0.2],
        "focal.supply": [0.5, 2],
    },
    "sweep_together": PAIR,
}


def values(config):
    return [(one.population.size, one.rate, one.focal.supply) for one in config.points]


@pytest.mark.parametrize("together", [PAIR, [PAIR], [PAIR[::-1], ["outcrossing.rate"]]])
def test_a_group_is_one_axis_of_the_sweep(together):
    config = load_config(CONFIG | {"sweep_together": together})
    assert values(config) == [(100, 0.1, 0.5), (100, 0.2, 0.5), (400, 0.1, 2), (400, 0.2, 2)]
    assert load_config(config.resolved()) == config


def test_a_value_may_repeat_but_not_a_point():
    assert len(load_config(CONFIG, ["sweep.population.size=[100, 100]"]).points) == 4
    with pytest.raises(InputError, match=r"items 1 and 2 of .* give the same point"):
        load_config(CONFIG, ["sweep.population.size=[100, 100]", "sweep.focal.supply=[1, 1]"])


def test_a_key_that_an_override_fixes_leaves_its_group():
    config = load_config(CONFIG, ["population.size=50", "outcrossing.rate=0.3"])
    assert values(config) == [(50, 0.3, 0.5), (50, 0.3, 2)]
    assert load_config(config.resolved()) == config
    assert len(load_config(CONFIG, ["sweep_together=null"]).points) == 8


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("sweep.focal.supply=[1]", "'population.size' has length 2 and that of 'focal.supply' 1"),
        ("sweep_together=[population.sise]", "not in 'sweep'; did you mean 'population.size'"),
        ("sweep_together=[[focal.supply], [focal.supply]]", "named twice"),
        ("sweep_together=true", "give a list of swept keys"),
        ("sweep_together=[focal.supply, [population.size]]", "give a list of swept keys"),
    ],
)
def test_a_wrong_group_is_refused(override, message):
    with pytest.raises(InputError, match=message):
        load_config(CONFIG, [override])
