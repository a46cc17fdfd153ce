"""F(y) = omega phi(-y/omega), where phi is the window function of DAGs and omega = exp(i pi/3).

    phi(x) = 2^(-1/3) exp(-x^3/6)/(2 pi i) * the integral of exp(-x t)/Ai(-2^(1/3) t) over a line Re t <= 0

It is from Dovgal, de Panafieu, Ralaivaosaona, Rasendrahasina and Wagner, "The birth of the strong
components". Near 0 the integral is taken by the trapezoid rule, and far away by its saddle-point expansion.
Both are for 0 <= arg y <= pi/3. The numbers are floating-point: the radii of their balls mean nothing.
"""

from __future__ import annotations

import math
from functools import cache, cached_property
from itertools import accumulate, count

from flint import acb, acb_poly, arb, arb_mat

from species.support.process_state import working_precision

_SPARE_BITS, _DEPTH_STEP = 64, 16


def omega() -> acb:
    return (acb(1) / 3).exp_pi_i()


class DagWindow:
    """F to an error of about exp(-nats). Use it with flint's precision at `bits`.

    "The sum" below is that of the trapezoid rule, over the points t = shift + i k step.
    """

    def __init__(self, nats: float) -> None:
        self._nats = nats
        # On the real axis Im F is about exp(-y^3/6), which the expansion misses, and which the integrand
        # magnifies by up to exp(y^3/12). Past this radius it is negligible.
        self.radius: int = math.ceil((12 * nats) ** (1 / 3))
        # The sum is multiplied by up to exp(|y|^3/6), so it must be right to exp(-depth).
        depth = nats + self.radius**3 / 6
        self.bits = _SPARE_BITS + math.ceil(2.5 * depth / math.log(2))
        # The rule adds to the integral its values at x + k period, damped by exp(-|k shift| period).
        period = 2.5 * self.radius
        self._step, self._shift = 2 * math.pi / period, -(depth + 2 * self.radius) / period
        self._reciprocals: list[acb] = []
        self._logarithms: list[float] = []
        self._terms = cache(self._terms_that_matter)

    def __call__(self, y: acb) -> acb:
        if abs(y) > self.radius:
            return y * self._expansion(-1 / y**3).mid()
        x = (-y / omega()).mid()
        exponent = -(x**3) / 6 - x * self._shift
        # What multiplies the sum bounds the error that it may have. Rounding lets nearby y share terms.
        magnified = float(exponent.real) + max(0, float((y**3).real)) / 12
        depth = _DEPTH_STEP * math.ceil((self._nats + magnified) / _DEPTH_STEP)
        (upwards, bits), (downwards, _) = self._terms(math.ceil(float(x.imag)), depth), self._terms(0, depth)
        turn = (acb(0, -self._step) * x).exp().mid()
        with working_precision(bits):
            # The values below the real axis are the conjugates of those above. Both sums have the term k = 0.
            below = downwards((1 / turn).conjugate().mid()).conjugate()
            total = (upwards(turn) + below - self._reciprocals[0]).mid()
        factor = exponent.exp() * self._step / (2 * arb.pi() * arb(2).root(3))
        found: acb = omega() * factor * total
        return found.mid()

    def _terms_that_matter(self, height: int, depth: int) -> tuple[acb_poly, int]:
        """1/Ai at t = shift + i k step for k = 0, 1, ..., and the bits for their sum.

        That is right to exp(-depth) if Im x <= height.
        """
        scale, largest = -arb(2).root(3), -math.inf
        for k in count():
            if k == len(self._reciprocals):
                t = acb(self._shift, k * arb(self._step))
                self._reciprocals.append((1 / (scale * t).airy_ai()).mid())
                self._logarithms.append(float(abs(self._reciprocals[k]).log()))
            size = self._logarithms[k] + height * k * self._step
            if size < min(-depth, largest):  # The sizes rise, and then fall for good.
                break
            largest = max(largest, size)
        return acb_poly(self._reciprocals[:k]), _SPARE_BITS + math.ceil(max(0, depth + largest) / math.log(2))

    @cached_property
    def _expansion(self) -> acb_poly:
        """The a_K in phi(-X) ~ X (a_0 + a_1/X^3 + ...).

        Let 1/Ai(z) ~ 2 sqrt(pi) z^(1/4) exp(zeta) (r_0 + r_1/zeta + ...), with zeta = (2/3) z^(3/2). Around
        the saddle, term k gives r_k (3 e^2)^k times the mean of (1 + i e g)^(3/2 - 3k) exp(-i e g^3/3), for a
        standard Gaussian g and e = X^(-3/2).
        """
        # Term K is about K!/(|y|^3/6)^K, and |y|^3/6 is at least 2 nats.
        terms = math.ceil(self._nats / 2) + 2
        # DLMF 9.7.2: Ai has the coefficients (-1)^k u_k, and r is the reciprocal of that series.
        u, r = [arb(1)], [arb(1)]
        for k in range(1, terms):
            u.append(-u[-1] * ((6 * k - 5) * (6 * k - 3) * (6 * k - 1)) / (216 * k * (2 * k - 1)))
            r.append(-sum((u[j] * r[k - j] for j in range(1, k + 1)), arb(0)))
        # The means of (i g)^(2s), and the coefficients of exp(g^3/3).
        gaussian = list(accumulate(range(3 * terms), lambda c, s: -c * (2 * s + 1), initial=arb(1)))
        cubic = list(accumulate(range(1, 2 * terms), lambda c, b: c / (3 * b), initial=arb(1)))

        def binomials(top: arb) -> list[arb]:
            return list(
                accumulate(range(2 * terms - 2), lambda c, a: c * (top - a) / (a + 1), initial=arb(1))
            )

        def mean(a: int, j: int) -> arb:
            """Of what multiplies e^(2j) in (i e g)^a exp(e (i g)^3/3)."""
            return cubic[2 * j - a] * gaussian[3 * j - a] if a <= 2 * j else arb(0)

        powers = arb_mat([binomials(arb(3) / 2 - 3 * k) for k in range(terms)])
        table = powers * arb_mat([[mean(a, j) for j in range(terms)] for a in range(2 * terms - 1)])
        return acb_poly(
            [
                sum((r[k] * 3**k * table[k, top - k] for k in range(top + 1)), arb(0)).mid()
                for top in range(terms)
            ]
        )
