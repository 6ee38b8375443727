"""Estimators, simulation and unexpected loss against their peers."""

from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.speed.measure import compile_seconds, measure, report

SCENARIOS = 100_000
# CreditMetrics Technical Document (1997), Table 1.8, and the BBB bond's values.
TRANSITIONS = np.array(
    [
        [90.81, 8.33, 0.68, 0.06, 0.12, 0, 0, 0],
        [0.70, 90.65, 7.79, 0.64, 0.06, 0.14, 0.02, 0],
        [0.09, 2.27, 91.05, 5.52, 0.74, 0.26, 0.01, 0.06],
        [0.02, 0.33, 5.95, 86.93, 5.30, 1.17, 0.12, 0.18],
        [0.03, 0.14, 0.67, 7.73, 80.53, 8.84, 1.00, 1.06],
        [0, 0.11, 0.24, 0.43, 6.48, 83.46, 4.07, 5.20],
        [0.22, 0, 0.22, 1.30, 2.38, 11.24, 64.86, 19.79],
    ]
)
TRANSITIONS /= TRANSITIONS.sum(axis=1, keepdims=True)
VALUES = np.array([109.37, 109.19, 108.66, 107.55, 102.02, 98.10, 83.64, 51.13]) / 100


def default_counts():
    random = np.random.default_rng(1)
    return random.binomial(
        1000, ndtr((ndtri(0.02) + np.sqrt(0.12) * random.standard_normal((1000, 20))) / np.sqrt(0.88))
    )


def book(size=5000, sectors=10):
    """Unequal obligors with a mean PD near 1%, in sectors whose factors have a correlation of 0.5."""
    random = np.random.default_rng(1)
    return {
        "pd": np.minimum(random.lognormal(np.log(0.01) - 0.72, 1.2, size), 0.3),
        "exposure": random.lognormal(0, 1, size),
        "lgd": random.uniform(0.2, 0.7, size),
        "r_squared": random.uniform(0.1, 0.3, size),
        "factors": random.integers(sectors, size=size),
        "factor_covariance": 0.5 + 0.5 * np.eye(sectors),
    }


def own_weights(terms):
    """The same obligors, each with its own weight on every factor."""
    return terms | {"factors": np.random.default_rng(2).random((len(terms["pd"]), 10)), "factor_covariance": np.eye(10)}


def loadings(terms):
    factors, root = terms["factors"], np.linalg.cholesky(terms["factor_covariance"])
    rows = root[factors] if factors.ndim == 1 else factors @ root
    return rows * (np.sqrt(terms["r_squared"]) / np.linalg.norm(rows, axis=1))[:, None]


def our_fits(method):
    from corrval.quant import estimate_correlation

    counts = default_counts()
    return lambda: estimate_correlation(counts, 1000, method, confidence=None).rho


def peer_fits(method, series=1000, **options):
    import pyassetcorr

    fit, counts, obligors = getattr(pyassetcorr, f"intra_{method}"), default_counts()[:series], np.full(20, 1000)
    rho_of = (lambda result: result.params["rho"]) if method == "mle" else (lambda result: result.rho)
    return lambda: np.array([rho_of(fit(defaults, obligors, **options)) for defaults in counts])


def fits():
    for method, target in (("mle", 20), ("fmm", 50)):
        ours, theirs = measure(partial(our_fits, method), 9), measure(partial(peer_fits, method), 3, warm_up=False)
        # The peer is timed at its default, which holds the PD fixed; its slower joint fit is the like for ours.
        like = peer_fits(method, 100, pd="joint")() if method == "mle" else theirs.answer
        np.testing.assert_allclose(ours.answer[: len(like)], like, atol=5e-4)
        compiling = compile_seconds(partial(our_fits, method), ours) if method == "mle" else None
        report(
            f"1,000 `{method}` fits; pyassetcorr",
            ours,
            theirs,
            f"{target}×",
            theirs.seconds >= target * ours.seconds,
            compiling,
        )


def our_cycle_fits():
    from corrval.quant import estimate_correlation

    counts = default_counts()
    return lambda: estimate_correlation(counts, 1000, "mle-cycle")


def cycle_fits():
    ours, theirs = measure(our_cycle_fits, 9), measure(partial(peer_fits, "mle"), 3, warm_up=False)
    assert np.mean((ours.answer.low <= theirs.answer) & (theirs.answer <= ours.answer.high)) > 0.99
    work, met = "1,000 `mle-cycle` fits with intervals; pyassetcorr's plain fits", theirs.seconds >= 5 * ours.seconds
    report(work, ours, theirs, "5×", met, compile_seconds(our_cycle_fits, ours))


def our_simulation(terms):
    from corrval.quant import Portfolio, simulate_losses

    return lambda: simulate_losses(Portfolio(**terms), SCENARIOS, seed=1).losses


def peer_simulation(terms):
    from creditriskengine.portfolio.copula import simulate_multi_factor

    simulate = partial(
        simulate_multi_factor, terms["pd"], terms["lgd"], terms["exposure"], loadings(terms), SCENARIOS // 10
    )
    return lambda: np.concatenate([simulate(seed) for seed in range(10)])


def assert_same_distribution(ours, theirs):
    from scipy import stats

    assert stats.ks_2samp(ours, theirs).pvalue > 1e-3
    assert stats.ttest_ind(np.square(ours), np.square(theirs)).pvalue > 1e-3


def simulation():
    for name, terms, target in (("sector factors", book(), 30), ("each firm's own weights", own_weights(book()), 50)):
        ours, theirs = (
            measure(partial(our_simulation, terms), 7),
            measure(partial(peer_simulation, terms), 3, warm_up=False),
        )
        assert_same_distribution(ours.answer, theirs.answer)
        met = theirs.seconds >= target * ours.seconds and ours.peak_mb < 400
        compiling = compile_seconds(partial(our_simulation, terms), ours) if name == "sector factors" else None
        report(f"Default simulation, {name}; creditriskengine", ours, theirs, f"{target}×, 400 MB", met, compiling)


def quantile(scenarios, tail, seed=1):
    from corrval.quant import Portfolio, simulate_losses

    portfolio = Portfolio(**book())
    return lambda: simulate_losses(portfolio, scenarios, seed=seed, tail=tail).quantile(0.999)


def importance_sampling():
    """Standard errors are spreads over seeds, not what the simulation says of itself."""
    plain = np.array([quantile(SCENARIOS, None, seed)() for seed in range(100)])
    scenarios = 256
    while (shifted := np.array([quantile(scenarios, 0.999, seed)() for seed in range(200)])).std() > plain.std():
        scenarios += scenarios // 2
    assert abs(shifted.mean() - plain.mean()) < 4 * plain.std() * np.sqrt(1 / 100 + 1 / 200)
    ours, theirs = measure(partial(quantile, scenarios, 0.999), 21), measure(partial(quantile, SCENARIOS, None), 7)
    work = f"99.9% quantile to ±{plain.std() / plain.mean():.1%}, {scenarios:,} shifted scenarios; our plain simulation"
    report(work, ours, theirs, "10×", theirs.seconds >= 10 * ours.seconds)


def migration_terms():
    terms = book()
    grades = np.random.default_rng(3).choice(7, 5000, p=[0.03, 0.07, 0.25, 0.3, 0.2, 0.12, 0.03])
    return terms, grades, terms["exposure"][:, None] * VALUES


def our_migration():
    from corrval.quant import Portfolio, simulate_migrations

    terms, grades, values = migration_terms()
    return lambda: simulate_migrations(Portfolio(**terms), TRANSITIONS, grades, values, SCENARIOS, seed=1).losses


def numpy_migration():
    """In single precision and in blocks that fit the cache, with one comparison for each threshold."""
    terms, grades, values = migration_terms()
    thresholds = ndtri(np.clip(np.cumsum(TRANSITIONS[:, :0:-1], axis=1), 0, 1))[grades].T.astype("f4").copy()
    weights, own = loadings(terms).T.astype("f4"), np.sqrt(1 - terms["r_squared"]).astype("f4")
    losses, starts = (values[np.arange(5000), grades, None] - values).ravel(), 8 * np.arange(5000)

    def block(random):
        assets = random.standard_normal((50, 5000), "f4")
        assets *= own
        assets += random.standard_normal((50, 10), "f4") @ weights
        states = np.zeros(assets.shape, "u1")
        for threshold in thresholds:
            states += (assets < threshold).view("u1")
        return losses.take(starts + states).sum(axis=1)

    random = np.random.default_rng(1)
    return lambda: np.concatenate([block(random) for _ in range(SCENARIOS // 50)])


def migration():
    ours, theirs = measure(our_migration, 5), measure(numpy_migration, 3, warm_up=False)
    assert_same_distribution(ours.answer, theirs.answer)
    met = theirs.seconds >= 5 * ours.seconds and ours.peak_mb < 500
    report(
        "Migration simulation; vectorised NumPy", ours, theirs, "5×, 500 MB", met, compile_seconds(our_migration, ours)
    )


def our_ul(size):
    from corrval.quant import Portfolio, unexpected_loss

    portfolio = Portfolio(**book(size, 20))
    return lambda: unexpected_loss(portfolio)


def pairwise_ul():
    """Each pair once, by 12-point Gauss-Legendre integration over the angle."""
    terms = book(2000, 20)
    amounts, thresholds = terms["exposure"] * terms["lgd"], ndtri(terms["pd"])

    def work():
        i, j = np.triu_indices(2000, 1)
        angle = np.arcsin((loadings(terms) @ loadings(terms).T)[i, j])
        squares, product, covariance = thresholds[i] ** 2 + thresholds[j] ** 2, 2 * thresholds[i] * thresholds[j], 0
        for node, weight in zip(*np.polynomial.legendre.leggauss(12), strict=True):
            sine = np.sin(angle * (node + 1) / 2)
            covariance += weight * np.exp((product * sine - squares) / (2 * (1 - sine * sine)))
        between = (amounts[i] * amounts[j] * covariance * angle).sum() / (2 * np.pi)
        return np.sqrt((amounts**2 * terms["pd"] * (1 - terms["pd"])).sum() + between)

    return work


def unexpected_loss():
    ours, theirs = measure(partial(our_ul, 2000), 101), measure(pairwise_ul, 5)
    np.testing.assert_allclose(ours.answer, theirs.answer, rtol=1e-9)
    met = theirs.seconds >= 1000 * ours.seconds
    report(
        "Exact UL, 2,000 exposures; pairwise integration",
        ours,
        theirs,
        "1,000×",
        met,
        compile_seconds(partial(our_ul, 2000), ours),
    )
    million, tenth = (measure(partial(our_ul, size), 15) for size in (1_000_000, 100_000))
    report(
        "Exact UL, 1,000,000 exposures; 100,000", million, tenth, "12× the time", million.seconds <= 12 * tenth.seconds
    )
