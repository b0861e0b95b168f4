"""Print the lowest versions that setup.cfg allows, as requirements for pip."""

import configparser
from pathlib import Path


def lowest_versions():
    setup = configparser.ConfigParser()
    setup.read(Path(__file__).parents[2] / "setup.cfg")
    lines = [setup["options"]["install_requires"], setup["options.extras_require"]["sequences"]]
    bounds = [requirement.partition(">=") for requirement in "\n".join(lines).split()]
    assert all(version for _, _, version in bounds), "every dependency needs a lowest version"
    return [f"{name}=={version}" for name, _, version in bounds]


if __name__ == "__main__":
    print(*lowest_versions(), sep="\n")
