"""The likelihood by listing every way to divide the people. It shares no code with the package."""

import math
from functools import cache
from itertools import product


def compositions(total, parts):
    for head in product(range(total + 1), repeat=parts - 1):
        if sum(head) <= total:
            yield (*head, total - sum(head))


def multinomial(sizes):
    return math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))


def dirichlet_integral(shapes):
    return math.exp(sum(map(math.lgamma, shapes)) - math.lgamma(sum(shapes)))


def dirichlet(shapes):
    """Return the chance of each division, up to a constant, under a Dirichlet."""
    return lambda sizes: (
        multinomial(sizes)
        * dirichlet_integral([shape + size for shape, size in zip(shapes, sizes, strict=True)])
    )


def fixed(shares):
    return lambda sizes: multinomial(sizes) * math.prod(map(pow, shares, sizes))


def two_surveys(x, n, y, m):
    """For A, B and the rest, with x of n in A and y of m in B: expand (1-p)^(n-x) (1-q)^(m-y)."""

    def chance(sizes):
        a, b, c = sizes
        return multinomial(sizes) * sum(
            math.comb(n - x, i)
            * math.comb(m - y, j)
            * dirichlet_integral([a + x + j + 1, b + y + i + 1, c + n - x - i + m - y - j + 1])
            for i in range(n - x + 1)
            for j in range(m - y + 1)
        )

    return chance


def likelihoods(divisions, counts, errors, largest):
    """``divisions`` gives each parent's children and their chance. The root is "Z"."""

    @cache
    def likelihood(node, size):
        own = 1.0
        if node in errors:
            own = math.exp(-(((size - counts[node]) / errors[node]) ** 2) / 2)
        elif node in counts and size != counts[node]:
            return 0.0
        if node not in divisions:
            return own
        children, chance = divisions[node]
        return own * sum(
            chance(sizes) * below
            for sizes in compositions(size, len(children))
            if (below := math.prod(map(likelihood, children, sizes)))
        )

    return [likelihood("Z", size) for size in range(largest + 1)]
