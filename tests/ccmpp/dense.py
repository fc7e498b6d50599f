"""The paper's way, written apart from the package: a dense Leslie matrix for every step."""

import numpy as np


def dense_matrix(survivorship, newborn, fertility, risk, escape, fecundity, transmission):
    """Return the matrix over (sex, duration, age), filled a block at a time."""
    sexes, ages = survivorship.shape
    age = np.arange(ages)
    older = np.minimum(age + 1, ages - 1)
    matrix = np.zeros((sexes, 5, ages, sexes, 5, ages))
    for k, s in enumerate(survivorship):
        matrix[k, 0, older, k, 0, age] = s * (1 - risk[k, older])
        matrix[k, 1, older, k, 0, age] = s * risk[k, older] * escape[older, 1]
        for origin, to in ((1, 2), (2, 3), (3, 4), (4, 4)):
            matrix[k, to, older, k, origin, age] = s * escape[older, to]
    size = 5 * ages
    matrix = matrix.reshape(sexes * size, -1)
    births = (fertility * fecundity.T).ravel()
    positive = births * transmission * (np.arange(size) >= ages)
    women = matrix[:size, :size]
    credited = [(b + b @ women) / 2 for b in (births - positive, positive)]
    for k in range(sexes):
        matrix[k * size, :size] = newborn[k] * credited[0]
        matrix[k * size + ages, :size] = newborn[k] * credited[1] * escape[0, 1]
    return matrix


def plain_inputs(demography, epidemic, steps):
    """Return what `dense_projection` needs, for constant rates in 17 groups and no migrants."""
    lived = demography["Lx"].values
    survivorship = np.ones_like(lived)
    survivorship[:, :-2] = lived[:, 1:-1] / lived[:, :-2]
    survivorship[:, -2:] = (lived[:, -1] / lived[:, -2:].sum(axis=1))[:, None]
    ratio = float(demography["sex_ratio"])
    fecundity = np.tile([1, *epidemic.fertility_impairment.values[[0, 1, 2, 2]]], (17, 1))
    fecundity[3, 1] *= epidemic.fertility_selection
    return {
        "start": demography["population"].values,
        "trend": epidemic.trend_by_step(steps).values,
        "incidence": np.pad(epidemic.relative_incidence.values, ((0, 0), (3, 5))),
        "survivorship": survivorship,
        "newborn": lived[:, 0] / 5 * np.array([1, ratio]) / (1 + ratio),
        "fertility": 5 * demography["asfr"].values,
        "escape": np.column_stack([np.ones(17), epidemic.survival_ratios().values]),
        "fecundity": fecundity,
        "transmission": epidemic.vertical_transmission,
    }


def dense_projection(scale, start, trend, incidence, **rates):
    """Return the population by (sex, age, duration, time)."""
    people = np.zeros((2, 5, 17))
    people[:, 0] = start
    history = [people.ravel()]
    for level in trend:
        risk = 1 - np.exp(-level * scale * incidence)
        history.append(dense_matrix(risk=risk, **rates) @ history[-1])
    return np.array(history).reshape(-1, 2, 5, 17).transpose(1, 3, 2, 0)
