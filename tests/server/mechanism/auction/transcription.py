"""Algorithms 2 and 3 line by line, with the cap, dropped tasks and ties. Slow on purpose.

It shares no code with the product. Given Fractions and `residue=0`, it is exact.
"""

RESIDUE = 1e-9


def auction(prices, bundles, requirements, max_payment, residue=RESIDUE):
    """Winners, payments and dropped tasks. `bundles[i]` maps each of i's tasks to her coverage."""
    admitted = [i for i, price in enumerate(prices) if price <= max_payment]

    def uncoverable(workers):
        return [
            j
            for j, requirement in enumerate(requirements)
            if sum(bundles[i].get(j, 0) for i in workers) < requirement - requirement * residue / 2
        ]

    def gain(i, residuals):
        total = 0
        for j in sorted(bundles[i]):
            total += min(residuals[j], bundles[i][j])
        return total

    def algorithm_2(workers, until_covered):
        """Yields each pick with the residuals that she met."""
        workers = list(workers)
        residuals = [0 if j in dropped else q for j, q in enumerate(requirements)]
        while any(residuals[j] for j in until_covered):
            useful = [i for i in workers if gain(i, residuals) > 0]
            pick = min(useful, key=lambda i: (prices[i] / gain(i, residuals), i))
            yield pick, list(residuals)
            workers.remove(pick)
            for j, coverage in bundles[pick].items():
                residuals[j] -= min(residuals[j], coverage)
                if residuals[j] <= requirements[j] * residue:
                    residuals[j] = 0

    def algorithm_3(i):
        others = [k for k in admitted if k != i]
        if uncoverable(others) != dropped:
            return max_payment
        payment = 0
        for k, residuals in algorithm_2(others, until_covered=bundles[i]):
            payment = max(payment, prices[k] * (gain(i, residuals) / gain(k, residuals)))
        return min(payment, max_payment)

    dropped = uncoverable(admitted)
    winners = [pick for pick, _ in algorithm_2(admitted, range(len(requirements)))]
    return winners, [algorithm_3(i) for i in winners], dropped
