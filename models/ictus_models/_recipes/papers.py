"""The five papers' methods as recipes, and one that blends their measures.

Where a paper works on whole files, a recipe takes the same features from a window that is short enough to stream.
"""

from typing import Any

from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline as Steps
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ictus import AlarmSettings, Pipeline
from ictus_models._recipes.recipe import Recipe

LZ_SCALES = range(1, 21)
DISTRIBUTION_SCALES = range(1, 16)
WAVELET_BANDS = {
    "A5": "wavelet_band(level=5, detail=0)",
    **{f"D{level}": f"wavelet_band(level={level})" for level in range(5, 0, -1)},
}
COMPLEXITIES = {
    "ApEn": "approximate_entropy",
    "LZ": "binary_lz",
    "HE": "hurst_exponent",
    "SE": "shannon_entropy",
    "KC": "kolmogorov_complexity",
    "SampEn": "sample_entropy",
}
RHYTHMS = {
    "delta": "low=0, high=4",
    "theta": "low=4, high=8",
    "alpha": "low=8, high=13",
    "beta": "low=13, high=30",
    "gamma": "low=30, high=40",
}
SMOOTHING = "savitzky_golay(length=51, degree=3)"


def multiscale_lz(order: int) -> list[str]:
    return [f"coarse_grain(scale={scale}) | permutation_lz(order={order})" for scale in LZ_SCALES]


def in_wavelet_bands(measure: str) -> list[str]:
    return [f"{band} | {measure}" for band in WAVELET_BANDS.values()]


def bubble_in_rhythms(m: int) -> list[str]:
    return [f"sub_band({band}) | bubble_entropy(m={m})" for band in RHYTHMS.values()]


def _powers(bands: list[str]) -> list[str]:
    return [f"{measure}({band})" for measure in ("band_power", "relative_power") for band in bands]


def _svm(seed: int) -> Any:
    return make_pipeline(StandardScaler(), SVC())


def _forest_behind_pca(seed: int) -> Any:
    return make_pipeline(PCA(0.99, svd_solver="full"), RandomForestClassifier(100, random_state=seed))


def _relu_network(seed: int) -> Any:
    return make_pipeline(StandardScaler(), MLPClassifier((12, 12), max_iter=300, random_state=seed))


def _logistic_network(seed: int) -> Any:
    network = MLPClassifier((15, 10), activation="logistic", learning_rate_init=0.01, max_iter=300, random_state=seed)
    return make_pipeline(StandardScaler(), network)


def _best_by_cross_validation(seed: int) -> Any:
    candidates = [SVC(C=10), SVC(C=1), LogisticRegression(C=1, max_iter=300), LogisticRegression(C=10, max_iter=300)]
    return GridSearchCV(Steps([("scaler", StandardScaler()), ("classifier", SVC())]), {"classifier": candidates}, cv=5)


def _like_bonn(features: list[str]) -> Pipeline:
    # 176 Hz is near Bonn's rate, and the resampler reaches it exactly from every usual one.
    return Pipeline(features, rate_hz=176, window_s=4, hop_s=2, highpass_hz=0.53, lowpass_hz=40)


# Long hops leave fewer windows to a seizure, so fewer are averaged.
_ALARM = AlarmSettings(smoothing=2, release_windows=3)

MPLZC = Recipe(
    "mplzc",
    Pipeline(multiscale_lz(4), rate_hz=256, window_s=10, hop_s=2, highpass_hz=0.5, lowpass_hz=None),
    _svm,
    _ALARM,
)
MRA = Recipe(
    "mra",
    _like_bonn([feature for measure in COMPLEXITIES.values() for feature in in_wavelet_bands(measure)]),
    _svm,
    _ALARM,
)
AAPE = Recipe(
    "aape",
    Pipeline(
        [
            f"{SMOOTHING} | amplitude_aware_entropy",
            *(f"{SMOOTHING} | improved_multiscale_entropy(scale={scale})" for scale in (1, 2, 4, 8, 16)),
        ],
        rate_hz=256,
        window_s=10,
        hop_s=2,
        highpass_hz=0.1,
        lowpass_hz=60,
    ),
    _forest_behind_pca,
    _ALARM,
    max_rows=2000,  # unpruned trees grow with their data
)
MDISTEN = Recipe(
    "mdisten",
    Pipeline([f"distribution_entropy(scale={scale})" for scale in DISTRIBUTION_SCALES], window_s=4, hop_s=2),
    _relu_network,
    _ALARM,
    preictal_s=30,
)
BUBBLE = Recipe(
    "bubble", _like_bonn([*bubble_in_rhythms(10), *_powers(list(RHYTHMS.values())[:4])]), _logistic_network, _ALARM
)
BLEND = Recipe(
    "blend",
    _like_bonn(
        [
            *_powers(list(RHYTHMS.values())),
            *(f"coarse_grain(scale={scale}) | permutation_lz" for scale in (1, 2, 4, 8)),
            *(f"improved_multiscale_entropy(order=4, scale={scale})" for scale in (1, 2, 4, 8)),
            *COMPLEXITIES.values(),
            *(
                feature
                for measure in ("shannon_entropy", "sample_entropy", "kolmogorov_complexity", "bubble_entropy")
                for feature in in_wavelet_bands(measure)
            ),
        ]
    ),
    _best_by_cross_validation,
    _ALARM,
)

PAPER_RECIPES: tuple[Recipe, ...] = (MPLZC, MRA, AAPE, MDISTEN, BUBBLE, BLEND)
