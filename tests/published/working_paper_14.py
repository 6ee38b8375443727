"""Basel Committee on Banking Supervision, Working Paper 14 (2005), pages 50 and 51: the correlated binomial test."""

# PD, obligors, asset correlation, and the least number of defaults that rejects at 99%. For the second example without
# correlation the paper prints 11, whose tail is 1.35%; the binomial distribution gives 12.
CRITICAL_DEFAULTS = [
    (0.01, 100, 0.0, 5),
    (0.01, 100, 0.05, 6),
    (0.01, 100, 0.1, 7),
    (0.01, 100, 0.15, 8),
    (0.01, 100, 0.2, 10),
    (0.005, 1000, 0.0, 12),
    (0.005, 1000, 0.05, 20),
    (0.005, 1000, 0.1, 29),
    (0.005, 1000, 0.15, 37),
    (0.005, 1000, 0.2, 45),
    (0.01, 1000, 0.0, 19),
    (0.01, 1000, 0.05, 35),
    (0.01, 1000, 0.1, 49),
    (0.01, 1000, 0.15, 63),
    (0.01, 1000, 0.2, 77),
    (0.05, 1000, 0.0, 68),
    (0.05, 1000, 0.05, 128),
    (0.05, 1000, 0.1, 172),
    (0.05, 1000, 0.15, 212),
    (0.05, 1000, 0.2, 252),
    (0.01, 10000, 0.0, 125),
    (0.01, 10000, 0.05, 322),
    (0.01, 10000, 0.1, 470),
    (0.01, 10000, 0.15, 613),
    (0.01, 10000, 0.2, 755),
]
