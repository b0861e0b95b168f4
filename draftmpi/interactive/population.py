"""The public face of a population. It checks the arguments, and `Replica` does the work."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from os import PathLike
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from draftmpi.config.events import Event
from draftmpi.config.genealogy import MAX_TRACED_SIZE
from draftmpi.config.population import MIN_POISSON_SIZE
from draftmpi.errors import InputError
from draftmpi.interactive import arguments, saving
from draftmpi.interactive.arguments import MAX_COUNT, MAX_REPLICA, seed_or_none, whole
from draftmpi.interactive.guard import Guard
from draftmpi.interactive.history import History
from draftmpi.interactive.progress import Bar
from draftmpi.interactive.replica import Replica
from draftmpi.interactive.samples import Sample, take_genealogy, take_sample

_FIRST_WARNINGS_AT = 64


class Population:
    """One Wright-Fisher population, to step, inspect and change from Python.

    It runs the kernels of a batch job, in this process and without MPI. However it is stepped, it
    goes through the generations of that replica of `run`, with the config's events and size
    changes. It starts at generation 0, before any burn-in, and has no last generation.

    Parameters
    ----------
    config : str, path or dict
        A YAML file, or a dict of the same keys, with either kind of genome and no sweep.
    seed : int, optional
        By default the config's, or else a new one.
    replica : int, default 0
        The replica of the run that the population is to be.
    overrides : list of str, optional
        Each is ``KEY=VALUE``, and replaces a key of the config or its sweep.
    genealogy : bool, default False
        Remember all ancestors, for `genealogy`. A config with a ``genealogy`` section always does.

    Raises
    ------
    InputError
        From any method, for an argument that is refused. The population is then unchanged.

    Examples
    --------
    >>> import draftmpi
    >>> config = {
    ...     "population": {"size": 1000},
    ...     "outcrossing": {"rate": 0.05},
    ...     "sites": {"length": 10_000, "mutation_rate": 1e-6},
    ... }
    >>> pop = draftmpi.Population(config, seed=1)
    >>> pop.set_effect(700, 0.2)
    >>> pop.add_mutation(700, copies=100)
    >>> pop.evolve(200)
    >>> positions, frequencies = pop.allele_frequencies()
    >>> bool(frequencies[positions == 700][0] > 0.99)
    True
    """

    def __init__(
        self,
        config: str | PathLike[str] | Mapping[str, Any],
        seed: int | None = None,
        *,
        replica: int = 0,
        overrides: Sequence[str] = (),
        genealogy: bool = False,
    ) -> None:
        number = whole("replica", replica, 0, MAX_REPLICA)
        history = History(arguments.config(config, overrides, seed, genealogy), number)
        arguments.warn(history.config.warnings, stacklevel=2)
        arguments.require_room(
            f"{history.config.locate('population.size')}: this population", history
        )
        self._adopt(Replica(history, None, {}))

    def _adopt(self, replica: Replica) -> Self:
        self._replica, self._guard = replica, Guard()
        self._until_warnings, self._warned = _FIRST_WARNINGS_AT, set[str]()
        return self

    def __repr__(self) -> str:
        genome = "sites" if hasattr(self._replica.point, "sites") else "loci"
        return (
            f"<Population of {self.size} in generation {self.generation}, "
            f"with {self._replica.point.length} {genome}, seed {self.seed}>"
        )

    @property
    def generation(self) -> int:
        """The number of generations so far, those of the burn-in included."""
        return self._replica.unit.steps_done

    @property
    def size(self) -> int:
        """The number of individuals. It fluctuates under the ``poisson`` regulation."""
        return self._replica.unit.population.size

    @property
    def seed(self) -> int:
        """The seed, which repeats a population that was given none."""
        return self._replica.seeds.seed

    @property
    def mean_fitness(self) -> float:
        """The mean of log fitness. With recycled loci, an allele leaves it once it is fixed."""
        return self._replica.mean_fitness

    @property
    def sigma(self) -> float:
        """σ, the standard deviation of log fitness."""
        return self._replica.unit.population.sigma

    def evolve(self, generations: int = 1, *, quiet: bool = False) -> None:
        """Go on by so many generations.

        Ctrl-C stops it at a whole generation, from which it can go on as if it had not stopped.

        Parameters
        ----------
        generations : int, default 1
            How many.
        quiet : bool, default False
            Show no progress bar. A terminal or a notebook otherwise gets one after a second.

        Raises
        ------
        SimulationError
            If the population dies out or explodes, as it can under the ``poisson`` regulation.
            All its methods then raise the same.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.evolve(100)
        >>> pop.generation, pop.size
        (100, 1000)
        """
        # A single step is kept short, since a generation may take only tens of microseconds.
        if type(generations) is int and generations == 1:
            self._guard.call(self._replica.step, changes=True)
        else:
            self._evolve(generations := whole("generations", generations, 0, MAX_COUNT), quiet)
        self._until_warnings -= generations
        if self._until_warnings <= 0:
            self._warn()

    def _evolve(self, generations: int, quiet: bool) -> None:
        replica, done = self._replica, 0
        with closing(Bar(generations, quiet)) as bar:
            while done < generations:
                stretch = min(generations - done, replica.stretch)
                self._guard.call(replica.advance, stretch, changes=True)
                bar.show(done := done + stretch)

    def _warn(self) -> None:
        """Ever more rarely, since looking takes longer than a generation."""
        self._until_warnings = self.generation
        found = {text.split(":")[0]: text for text in self._guard.call(self._replica.warnings)}
        new = [text for subject, text in found.items() if subject not in self._warned]
        self._warned.update(found)
        arguments.warn(new, stacklevel=3)

    def allele_frequencies(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the derived alleles that are present, fixed ones included.

        Returns
        -------
        positions : numpy.ndarray
            Their sites or loci, rising and counted from 1.
        frequencies : numpy.ndarray
            The share of the population that has each.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.add_mutation(700, copies=50)
        >>> pop.allele_frequencies()
        (array([700]), array([0.05]))
        """
        return self._guard.call(self._replica.allele_frequencies)

    def effects(self, positions: ArrayLike) -> np.ndarray:
        """Give what the derived allele adds to log fitness at each position, without epistasis.

        Parameters
        ----------
        positions : int or array of int
            Sites or loci, from 1.

        Returns
        -------
        numpy.ndarray
            Of the same shape.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.set_effect(700, 0.05)
        >>> pop.effects([699, 700])
        array([0.  , 0.05])
        """
        wanted = arguments.positions(positions, self._replica.point.length)
        found = self._guard.call(lambda: self._replica.unit.effects_at(wanted.flatten()))
        return found.reshape(wanted.shape)

    def fitness(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the distribution of log fitness, clone by clone.

        Returns
        -------
        fitness : numpy.ndarray
            The log fitness of each clone, epistasis included. Several may have one genotype.
        sizes : numpy.ndarray
            The individuals in each: the weights for a histogram or an average.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.set_effect(700, 0.25)
        >>> pop.add_mutation(700, copies=50)
        >>> pop.fitness()
        (array([0.  , 0.25]), array([950,  50]))
        """
        return self._guard.call(self._replica.clone_fitness)

    def _sample_size(self, size: Any) -> int:
        return whole("size", size, 1, self.size, ", the size of the population")

    def sample(self, size: int, seed: int | None = None) -> Sample:
        """Draw genomes without replacement. This does not change the population or its future.

        Parameters
        ----------
        size : int
            How many.
        seed : int, optional
            For another draw. Without it they are those that a run would sample at this time.

        Returns
        -------
        Sample
            A named tuple of ``positions``, ``genotypes`` (genomes by positions, with 1 for the
            derived allele) and each genome's log ``fitness``.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.add_mutation(700, copies=1000)
        >>> sample = pop.sample(3)
        >>> sample.positions.tolist(), sample.genotypes.tolist()
        ([700], [[1], [1], [1]])
        """
        return self._guard.call(
            lambda: take_sample(self._replica, self._sample_size(size), seed_or_none(seed))
        )

    def genealogy(self, size: int, seed: int | None = None) -> Any:
        """Give the exact genealogy of the genomes that `sample` draws with the same arguments.

        It needs tskit, and a population that was made with ``genealogy=True``.

        Parameters
        ----------
        size : int
            How many genomes.
        seed : int, optional
            For another draw.

        Returns
        -------
        tskit.TreeSequence
            Without mutations. Node i is genome i of the sample, times are in generations, and
            position p is the interval from p − 1 to p. Where sites assort freely it has one tree,
            of a neutral marker, unless the config lists ``genealogy.positions``. A tree that
            reaches the founders has several roots.

        Examples
        --------
        >>> import draftmpi
        >>> config = {"population": {"size": 50}, "outcrossing": {"rate": 0.05}}
        >>> pop = draftmpi.Population(config, seed=1, genealogy=True)
        >>> pop.evolve(2000)
        >>> tree = pop.genealogy(5).first()
        >>> tree.num_samples(), tree.num_roots
        (5, 1)
        """
        if not self._replica.point.genealogy:
            raise InputError("this population keeps no ancestors; make it with genealogy=True")
        return self._guard.call(
            lambda: take_genealogy(self._replica, self._sample_size(size), seed_or_none(seed))
        )

    def results(self) -> dict[str, np.ndarray]:
        """Give what has been measured so far, as a run would store it for this replica.

        Returns
        -------
        dict of str to numpy.ndarray
            By their names in ``results.h5``. Their times count from the end of the burn-in.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.evolve(250)
        >>> pop.results()["diversity/time"]
        array([  0, 100, 200])
        """
        return self._guard.call(self._replica.results)

    def _sites(self, method: str) -> Any:
        if not hasattr(self._replica.point, "sites"):
            raise InputError(
                f"{method} needs a genome of sites, since the paper's model recycles its loci; "
                "give the config 'sites: {length: ..., mutation_rate: ...}'"
            )
        return self._replica.point.sites

    def add_mutation(self, position: int, copies: int = 1) -> None:
        """Give the derived allele of a site to individuals that lack it, chosen at random.

        Parameters
        ----------
        position : int
            The site, from 1.
        copies : int, default 1
            How many get it. If fewer lack it, all of those do.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.add_mutation(700)
        >>> pop.allele_frequencies()
        (array([700]), array([0.001]))
        """
        event = Event.model_construct(
            position=whole("position", position, 1, self._sites("add_mutation").length),
            copies=whole("copies", copies, 1, self.size, ", the size of the population"),
        )
        self._guard.call(lambda: self._replica.unit.apply_event(event), changes=True)

    def set_effect(self, position: int | str, effect: float) -> None:
        """Change what a derived allele adds to log fitness, also in those that have it already.

        Parameters
        ----------
        position : int or str
            A site, from 1, or the name of a region. A region's effect is set as by an event.
        effect : float
            It holds until it is set again, here or by an event of the config.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.add_mutation(700, copies=500)
        >>> pop.set_effect(700, 0.25)
        >>> pop.mean_fitness
        0.125
        """
        sites, replica = self._sites("set_effect"), self._replica
        target: dict[str, Any] = (
            {"region": arguments.region(position, sites.region_names)}
            if isinstance(position, str)
            else {"position": whole("position", position, 1, sites.length)}
        )
        event = Event.model_construct(at=replica.time, effect=arguments.effect(effect), **target)
        self._guard.call(replica.set_effect, event, changes=True)

    def resize(self, size: int, over: int = 1) -> None:
        """Set the size from the next generation on, as ``population.changes`` does.

        It replaces a change that is under way. The config's later changes still happen.

        Parameters
        ----------
        size : int
            The new size.
        over : int, default 1
            The generations in which it is reached, by exponential growth or decline.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.resize(200)
        >>> pop.evolve(1)
        >>> pop.size
        200
        """
        replica, point = self._replica, self._replica.point
        least, most = 1 if point.exact_size else MIN_POISSON_SIZE, MAX_COUNT
        reason = "" if point.exact_size else "; fewer need 'population.regulation' to be 'exact'"
        size = whole("size", size, least, MAX_TRACED_SIZE if point.genealogy else most, reason)
        over = whole("over", over, 1, MAX_COUNT)

        def restart() -> None:
            history = replica.history.with_size(replica.time, size, over)
            arguments.require_room(f"size={size}: this population", history)
            replica.restart(history)

        self._guard.call(restart)

    def copy(self, seed: int | None = None) -> Self:
        """Make an independent population in the same state.

        Parameters
        ----------
        seed : int, optional
            Gives the copy a future of its own. Without it, the same calls have the same results.

        Returns
        -------
        Population

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> futures = [pop.copy(seed) for seed in range(3)]
        >>> futures[0].evolve(10)
        >>> pop.generation, futures[0].generation
        (0, 10)
        """
        replica = self._guard.call(self._replica.copy, seed_or_none(seed))
        return object.__new__(type(self))._adopt(replica)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the population to one file, for `load` or for a config's ``start.run``.

        Parameters
        ----------
        path : str or path
            It replaces an earlier saved population, once the new one is whole, but no other file.

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.evolve(100)
        >>> pop.save("burnt_in.h5")
        """
        self._guard.call(saving.save, self._replica, arguments.path(path))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a saved population, which goes on exactly as the original would.

        Parameters
        ----------
        path : str or path
            A file that `save` wrote. It holds the config, and the files that the config named.

        Returns
        -------
        Population

        Examples
        --------
        >>> import draftmpi
        >>> pop = draftmpi.Population({"population": {"size": 1000}, "outcrossing": {"rate": 0.05},
        ...                            "sites": {"length": 10_000, "mutation_rate": 1e-6}})
        >>> pop.evolve(100)
        >>> pop.save("burnt_in.h5")
        >>> draftmpi.Population.load("burnt_in.h5").generation
        100
        """
        return object.__new__(cls)._adopt(saving.load(arguments.path(path)))

    # The kernels hold the addresses of arrays, so `copy` and `pickle` must not copy attributes.
    def __getstate__(self) -> saving.Pickled:
        return self._guard.call(saving.pickled, self._replica)

    def __setstate__(self, state: saving.Pickled) -> None:
        self._adopt(saving.unpickled(state))
