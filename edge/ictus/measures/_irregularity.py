"""Entropies and exponents that depend on the samples' values, for samples of up to 32 bits."""

from numpy.typing import ArrayLike

from ictus.measures._run import measure


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, tolerance: float | None = None) -> int:
    """ln(B / A), where B pairs of templates match over m samples and A of those over m + 1 (Richman and Moorman 2000).

    Samples match if they are at most r standard deviations apart, or at most `tolerance` if that is given.
    0 if flat. If A is 0, the logarithm of the number of pairs: the most that this length can give.

    >>> round(sample_entropy([1, 2, 3, 1, 2, 4, 1, 2, 3]) / 65536, 4)  # B = 3, A = 1
    1.0986
    """
    return measure("sample_entropy", x, m=m, r=r, tolerance=tolerance)


def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, tolerance: float | None = None) -> int:
    """F(m) - F(m + 1), F being the mean log share of templates that match one, itself included (Pincus 1991).

    Templates match as in `sample_entropy`. 0 if flat, and a little below 0 for some short series.

    >>> round(approximate_entropy([1, 2, 3, 1, 2, 4, 1, 2, 3]) / 65536, 4)
    0.2537
    """
    return measure("approximate_entropy", x, m=m, r=r, tolerance=tolerance)


def shannon_entropy(x: ArrayLike, width: float = 1) -> int:
    """The entropy in bits of the samples, rounded to the nearest multiple of `width` (Shannon 1948); 0 if flat.

    >>> shannon_entropy([1, 1, 2, 3]) / 65536
    1.5
    """
    return measure("shannon_entropy", x, width=width)


def binary_lz(x: ArrayLike) -> int:
    """c log2(n) / n, for the c phrases of whether each of n samples is above the mean (Lempel and Ziv 1976).

    A flat series has two phrases.

    >>> binary_lz([0, 0, 0, 9, 9, 0, 9, 0, 0, 9, 0, 0, 0, 9, 0, 9]) / 65536  # 6 phrases
    1.5
    """
    return measure("binary_lz", x)


def kolmogorov_complexity(x: ArrayLike) -> int:
    """`binary_lz` with the median for the mean: Kaspar and Schuster's (1987) estimate of Kolmogorov complexity.

    >>> kolmogorov_complexity([1, 2, 3, 4, 5, 6, 7, 99]) / 65536  # 0, 0001, 111
    1.125
    """
    return measure("kolmogorov_complexity", x)


def hurst_exponent(x: ArrayLike) -> int:
    """1 + the slope of log SD on log bin size, by dispersional analysis (Taqqu et al. 1995); 0 if flat.

    Neighbouring pairs are averaged again and again, while more than four values remain and they differ.

    >>> round(hurst_exponent(range(64)) / 65536, 2)
    1.02
    """
    return measure("hurst_exponent", x)


def amplitude_aware_entropy(x: ArrayLike, order: int = 3, delay: int = 1, weight: float = 0.5) -> int:
    """Amplitude-aware permutation entropy, over log(order!) (Azami and Escudero 2016); 0 if flat.

    A vector counts `weight` times its mean absolute sample plus 1 - `weight` times its mean absolute step.

    >>> round(amplitude_aware_entropy([4, 7, 9, 10, 6, 11, 3]) / 65536, 4)
    0.5985
    """
    return measure("amplitude_aware_entropy", x, order=order, delay=delay, weight=weight)


def improved_multiscale_entropy(x: ArrayLike, order: int = 3, scale: int = 2) -> int:
    """Improved multiscale permutation entropy (Azami and Escudero 2016); 0 if flat.

    The mean of `permutation_entropy` over the `scale` coarse-grained series that start one sample apart.

    >>> round(improved_multiscale_entropy([4, 7, 9, 10, 6, 11, 3] * 4) / 65536, 4)
    0.9679
    """
    return measure("improved_multiscale_entropy", x, order=order, scale=scale)


def distribution_entropy(x: ArrayLike, m: int = 3, delay: int = 1, scale: int = 1, bins: int = 64) -> int:
    """Multivariate multiscale modified distribution entropy (Aung and Wongsawat 2021).

    `x` is (samples, channels), or one series.
    A vector holds m coarse-grained samples of every channel. The squared distances between all vectors fall into `bins`
    equal bins over their range, and the result is the entropy of those over log(bins); 0 if flat.

    >>> round(distribution_entropy([[0, 0], [1, 0], [0, 1], [1, 1]], m=1, bins=2) / 65536, 4)  # 4 sides, 2 diagonals
    0.9183
    """
    return measure("distribution_entropy", x, m=m, delay=delay, scale=scale, bins=bins)
