import numpy as np
import pytest
from scipy.linalg import expm

from corrval.quant.portfolios.transitions import generator, regularised
from tests.published import creditmetrics

INTENSITIES = np.array([[-0.11, 0.1, 0.01], [0.05, -0.25, 0.2], [0, 0, 0]])


@pytest.mark.parametrize("years", [0.25, 1, 5])
def test_a_true_generator_is_recovered_from_any_period(years):
    matrix = expm(years * INTENSITIES)
    np.testing.assert_allclose(generator(matrix, years), INTENSITIES, atol=1e-13)
    np.testing.assert_allclose(regularised(matrix, years), expm(INTENSITIES), atol=1e-13)


def test_a_negative_intensity_is_taken_from_its_row_in_proportion():
    # The logarithm of this triangular matrix has the first row (ln 0.9, b, -ln 0.9 - b), whose last entry is negative.
    stay, move = -np.log(0.9), 0.1 * np.log(0.9 / 0.8) / (0.9 - 0.8)
    kept = move - (move - stay) * move / (move + stay)
    found = generator([[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]])
    np.testing.assert_allclose(found, [[-kept, kept, 0], [0, np.log(0.8), -np.log(0.8)], [0, 0, 0]], atol=1e-14)


def test_top_grades_get_a_pd_and_little_else_moves():
    rows = creditmetrics.TRANSITIONS.to_numpy()
    matrix = np.vstack([rows / rows.sum(axis=1, keepdims=True), np.eye(8)[-1]])
    yearly = regularised(matrix)
    assert matrix[0, -1] == 0 < yearly[0, -1] < yearly[1, -1] < 3e-4
    assert yearly[-1].tolist() == matrix[-1].tolist()
    np.testing.assert_allclose(yearly, matrix, atol=1e-3)


@pytest.mark.parametrize(
    ("matrix", "complaint"),
    [
        ([[0.2, 0.8, 0], [0.7, 0.2, 0.1], [0, 0, 1]], "no real principal logarithm"),
        ([[0.9, 0.1, 0], [0, 0, 1], [0, 0, 1]], "row 1 keeps only 0%"),
        ([[0.9, 0.2], [0, 1]], r"sum of row\[0\] is 1.1"),
        ([[0.9, 0.1], [0.1, 0.9]], "default, which is final"),
        ([[0.9, 0.1]], "must be square"),
        ([[90, 10], [0, 100]], r"matrix\[0, 0\] is 90"),
    ],
)
def test_refusals(matrix, complaint):
    with pytest.raises(ValueError, match=complaint):
        generator(matrix)
