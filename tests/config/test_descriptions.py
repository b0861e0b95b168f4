"""Every key says what it means, for the manual and for editors."""

import pytest

from draftmpi.config.branching import BranchingPoint
from draftmpi.config.descriptions import description_of
from draftmpi.config.keys import all_keys, section_at
from draftmpi.config.run import Settings
from draftmpi.config.sites import SitesPoint
from draftmpi.config.wright_fisher import WrightFisherPoint


@pytest.mark.parametrize("schema", [Settings, WrightFisherPoint, SitesPoint, BranchingPoint])
def test_every_key_is_described_in_a_sentence(schema):
    def description(key):
        *path, name = key.split(".")
        return description_of(section_at(schema, path), name)

    assert [key for key in all_keys(schema) if not description(key).endswith(".")] == []
