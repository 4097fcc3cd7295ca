"""The figures that the papers print. docs/papers.md cites them."""

from __future__ import annotations

from typing import NamedTuple

# Jiang and Chen, table 1, for k = 1 to 5: N_u, N_p, nodal velocity error, pressure error.
JIANG_CHEN_ERRORS = (
    (178, 51, 0.0772974, 0.164013),
    (668, 207, 0.0455288, 0.133103),
    (2584, 831, 0.0242334, 0.0733174),
    (10160, 3327, 0.0123836, 0.037679),
    (40288, 13311, 0.00619081, 0.0195834),
)

# Jiang and Chen, table 2, for k = 2 to 5, by smoothing steps.
JIANG_CHEN_CYCLES = {4: (9, 8, 8, 9), 5: (8, 8, 7, 7)}

# John and Tobiska, tables 1 and 2, for levels 3 to 6, by smoothing steps.
SMOOTHING_RATES = {
    6: (0.641, 0.624, 0.605, 0.601),
    8: (0.504, 0.483, 0.470, 0.472),
    10: (0.409, 0.386, 0.380, 0.381),
    12: (0.341, 0.319, 0.317, 0.317),
    16: (0.253, 0.237, 0.238, 0.238),
    20: (0.202, 0.191, 0.192, 0.192),
    24: (0.168, 0.160, 0.161, 0.161),
}
ERROR_RATES = {
    6: (0.831, 0.874, 0.877, 0.875),
    8: (0.667, 0.696, 0.695, 0.693),
    10: (0.550, 0.570, 0.567, 0.567),
    12: (0.463, 0.477, 0.475, 0.475),
    16: (0.347, 0.356, 0.355, 0.355),
    20: (0.274, 0.281, 0.281, 0.281),
    24: (0.223, 0.230, 0.230, 0.230),
}


# Su, Huang and Feng, table 2, for 1/h = 60, 90, ..., 270: relative errors of the velocity's gradient and the pressure.
STABILIZED_SIZES = range(60, 271, 30)
STABILIZED_ERRORS = {
    "stabilized-nc-p1": (
        (0.036992, 0.024672, 0.018507, 0.014808, 0.012340, 0.010578, 0.0092560, 0.0082278),
        (0.034488, 0.018687, 0.012108, 0.0086508, 0.0065743, 0.0052132, 0.0042647, 0.0035725),
    ),
    "stabilized-p1-p1": (
        (0.042765, 0.028510, 0.021382, 0.017105, 0.014253, 0.012217, 0.010690, 0.0095017),
        (0.079421, 0.042003, 0.026874, 0.019052, 0.014403, 0.011378, 0.0092806, 0.0077568),
    ),
}
# Their table 1, for the same sizes: seconds of the two-level and the one-level method with the nonconforming pair.
TWO_LEVEL_SECONDS = (5.422, 12.437, 24.109, 36.265, 64.906, 80.703, 104.515, 150.141)
ONE_LEVEL_SECONDS = (6.094, 14.516, 27.672, 41.609, 71.001, 90.328, 115.453, 178.547)


class Method(NamedTuple):
    """A row of John and Tobiska's table 3 or 4, with its rates on levels 4 to 7."""

    cycle: str
    steps: int
    approximation: str
    beta: int | None
    alpha: float
    rates: str


GRID_1 = (
    Method("W", 3, "diagonal", None, 1.0, "0.57 0.63 0.58 0.60"),
    Method("W", 3, "diagonal", None, 1.25, "0.57 0.90 0.68 0.70"),
    Method("W", 3, "diagonal", None, 1.5, "0.70 0.89 0.93 0.97"),
    Method("W", 2, "ssor", None, 1.0, "0.56 0.55 0.56 0.56"),
    Method("W", 3, "ssor", None, 1.0, "0.42 0.43 0.42 0.42"),
    Method("W", 4, "ssor", None, 1.0, "0.34 0.33 0.33 0.32"),
    Method("W", 5, "ssor", None, 1.0, "0.24 0.25 0.25 0.24"),
    Method("W", 6, "ssor", None, 1.0, "0.19 0.19 0.18 0.18"),
    Method("W", 2, "ssor", None, 1.5, "0.54 0.67 0.65 0.64"),
    Method("V", 4, "ssor", None, 1.0, "0.27 0.44 0.55 0.70"),
    Method("W", 2, "ilu", 0, 1.0, "0.17 0.14 0.19 0.18"),
    Method("W", 2, "ilu", 1, 1.0, "0.35 0.33 0.32 0.33"),
    Method("V", 2, "ilu", 0, 1.0, "0.16 0.17 0.32 0.44"),
    Method("V", 2, "ilu", 1, 1.0, "0.38 0.44 0.68 0.79"),
)
GRID_2 = (
    Method("W", 3, "ssor", None, 1.0, "0.69 0.67 0.66 0.66"),
    Method("V", 10, "ssor", None, 1.0, "0.34 0.84 div. -"),
    Method("W", 2, "ilu", 0, 1.0, "0.32 0.28 0.30 0.30"),
    Method("W", 3, "ilu", 0, 1.0, "0.20 0.22 0.22 0.22"),
    Method("W", 4, "ilu", 0, 1.0, "0.12 0.17 0.18 0.18"),
    Method("W", 5, "ilu", 0, 1.0, "0.07 0.13 0.16 0.13"),
    Method("W", 6, "ilu", 0, 1.0, "0.05 0.09 0.13 0.11"),
    Method("W", 2, "ilu", 1, 1.0, "0.41 0.42 0.43 0.43"),
    Method("V", 4, "ilu", 0, 1.0, "0.13 0.23 0.31 0.39"),
    Method("V", 4, "ilu", 1, 1.0, "0.31 0.47 0.60 0.73"),
)
