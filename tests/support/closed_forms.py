"""What population-genetic theory expects of a haploid Wright-Fisher population."""

import numpy as np
from scipy import integrate, linalg


def kimura(effect, size):
    """The probability that one new mutant fixes."""
    if effect == 0:
        return 1 / size
    return np.expm1(-2 * effect) / np.expm1(-2 * size * effect)


def mean_kimura(distribution, low, high, size):
    """`kimura` averaged over the effects between `low` and `high` of a scipy distribution."""
    total, _ = integrate.quad(lambda s: kimura(s, size) * distribution.pdf(s), low, high)
    return total / (distribution.cdf(high) - distribution.cdf(low))


def rho(size, recombination):
    """2Nc, corrected for discrete generations, which matters once c is not small.

    Loosely linked loci obey E[D²]' = (1 − c)²(E[D²] + p(1 − p)q(1 − q)/N), so that σ_d² is 1/ρ.
    """
    return size * ((1 - recombination) ** -2 - 1)


def ohta_kimura(rho):
    """σ_d² = E[D²] / E[p(1 − p)q(1 − q)] of rare neutral mutations."""
    return (10 + rho) / (22 + 13 * rho + rho**2)


def sample_spectra(sample_size, sizes, mutation_rate):
    """The expected numbers of neutral sites with 1 to n − 1 derived copies in a sample of n.

    One row for each of the successive generations whose `sizes` are given, starting without
    variation. In the diffusion limit the sample's spectrum obeys a closed linear equation.
    """
    copies = np.arange(1, sample_size)
    pairs = copies * (sample_size - copies) / 2
    drift = np.diag(-2 * pairs) + np.diag(pairs[:-1], -1) + np.diag(pairs[1:], 1)
    new = sample_size * mutation_rate * (copies == 1)
    decay = {size: linalg.expm(drift / size) for size in set(sizes)}
    spectrum, spectra = np.zeros(sample_size - 1), []
    for size in sizes:
        equilibrium = size * np.linalg.solve(-drift, new)
        spectrum = equilibrium + decay[size] @ (spectrum - equilibrium)
        spectra.append(spectrum)
    return np.array(spectra)
