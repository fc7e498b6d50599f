"""The paper's way, in Python: a plain NumPy projection for each site and each set of parameters.

The tests check the compiled model against it, and the benchmark times it.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

import popwidgets as pw
from popwidgets.ccmpp.demography import validate
from popwidgets.ccmpp.epidemic import vector
from popwidgets.ccmpp.survival import survival_ratios

AGES = np.arange(0, 85, 5)
ESCAPE = survival_ratios(AGES)
OLDER = np.minimum(np.arange(17) + 1, 16)
SHARES, REFERENCE = [0, 2, 3, 4], 7


def older(people):
    moved = np.zeros_like(people)
    moved[:, 1:] = people[:, :-1]
    moved[:, -1] += people[:, -1]
    return moved


class PlainModel:
    """Takes sites whose demography is a country's, with a whole year as their start."""

    def __init__(self, observations):
        self.table = table = observations.to_dataframe()
        self.sites = []
        for _, rows in table.groupby("site", sort=False):
            start = int(rows.start.iloc[0])
            data = validate(pw.ccmpp.country(rows.country.iloc[0], start, start + 50))
            position = (rows.year.to_numpy() - start) / 5
            steps = int(np.ceil(position.max()))
            in_time = (1 - np.abs(position[:, None] - np.arange(steps + 1))).clip(0)
            in_sex = np.stack([rows.sex != "male", rows.sex != "female"], axis=1)
            first, stop = rows.age_from.to_numpy()[:, None], rows.age_to.to_numpy()[:, None] + 1
            in_age = (np.minimum(AGES + 5, stop) - np.maximum(AGES, first)).clip(0) / 5
            weights = np.einsum("rt,rk,ra->rtka", in_time, in_sex, in_age)
            kinds = {kind: np.flatnonzero(rows.kind == kind) for kind in set(rows.kind)}
            trend = pw.ccmpp.Epidemic().trend_by_step(steps + 1).values
            span = rows.follow_up.to_numpy()[:, None, None, None] / 5
            rates = data.rates(data.times(steps))
            self.sites.append((rows.index, data.population, rates, trend, weights, kinds, span))
        self.n, self.events = table.n.to_numpy(), table.events.to_numpy()

    def proportions(self, values):
        v, incidence, fecundity = values[0], np.zeros((2, 17)), np.ones((17, 5))
        incidence[:, 3:12] = values[5:23].reshape(2, 9)
        fecundity[:, 1:] = values[[2, 3, 4, 4]]
        fecundity[3, 1] *= values[1]
        p = np.empty(len(self.n))
        for scale, site in zip(values[23:], self.sites, strict=True):
            index, first, rates, trend, weights, kinds, span = site
            risk = 1 - np.exp(-trend[:, None, None] * scale * incidence)
            people = project(first, rates, risk, fecundity, v)
            for kind, rows in kinds.items():
                if kind == "prevalence":
                    above, below = people[..., 1:].sum(-1), people.sum(-1)
                elif kind == "antenatal":
                    births = people * fecundity * rates.fertility[:, None, :, None]
                    above, below = births[..., 1:].sum(-1), births.sum(-1)
                elif kind == "incidence":
                    below = people[..., 0]
                    above = below * (1 - (1 - risk[..., OLDER]) ** span[rows])
                elif kind == "survival":
                    living = rates.survivorship[..., None] * ESCAPE[OLDER][:, [2, 3, 4, 4]]
                    above = (people[..., 1:] * (1 - living ** span[rows, None])).sum(-1)
                    below = people[..., 1:].sum(-1)
                else:
                    above, below = v, 1.0
                totals = [(weights[rows] * count).sum(axis=(1, 2, 3)) for count in (above, below)]
                p[index.values[rows]] = totals[0] / totals[1]
        return p

    def loss(self, values):
        p = self.proportions(values).clip(1e-12, 1 - 1e-12)
        return -np.sum(self.events * np.log(p) + (self.n - self.events) * np.log(1 - p))

    def fit(self):
        """Return all the parameters by BFGS with numerical gradients, from Heuveline's."""

        def natural(unbounded):
            unbounded = np.insert(unbounded, REFERENCE, 0).clip(-30, 30)
            values = np.exp(unbounded)
            values[SHARES] = expit(unbounded[SHARES])
            return values

        values = np.append(vector(pw.ccmpp.Epidemic()), np.full(len(self.sites), 0.5))
        start = np.log(values)
        start[SHARES] = logit(values[SHARES])
        # The default tolerance is below the noise in the gradients, and would only waste time.
        found = minimize(
            lambda x: self.loss(natural(x)), np.delete(start, REFERENCE), options={"gtol": 0.01}
        )
        return natural(found.x)


def project(first, rates, risk, fecundity, v):
    people = np.zeros((len(risk), 2, 17, 5))
    people[0, ..., 0] = first
    for t in range(len(risk) - 1):
        migration = 1 + rates.end_migration[t, ..., None]
        now, then = people[t] * (1 + rates.start_migration[t, ..., None]), people[t + 1]
        alive = older(now * rates.survivorship[t, ..., None])
        then[..., 0] = alive[..., 0] * (1 - risk[t])
        then[..., 1] = alive[..., 0] * risk[t]
        then[..., 2:] = alive[..., 1:4]
        then[..., 4] += alive[..., 4]
        then *= ESCAPE * migration
        births = rates.fertility[t] @ (fecundity * (now[0] + then[0]) / 2)
        infected = v * births[1:].sum()
        newborns = rates.newborn_survival[t] * rates.birth_share[t] * migration[:, 0, 0]
        then[:, 0, 0] = newborns * (births.sum() - infected)
        then[:, 0, 1] = newborns * infected * ESCAPE[0, 1]
    return people
