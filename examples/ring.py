"""Finds a ring of accounts that pass money round in cycles, in a made-up log of payments.

Every account makes and receives about as many payments, so the static graph shows nothing. The
ring's payments differ only in their timing: three of them close a cycle within minutes.
"""

import numpy as np

import motifgraph as mg

ACCOUNTS, RING, CYCLES, DAYS = 120, 12, 200, 28


def payments(seed=0):
    """Return the log, and the names of the accounts in the ring."""
    rng = np.random.default_rng(seed)
    names = np.array([f"account-{number:03}" for number in rng.permutation(ACCOUNTS)])
    pairs = np.argwhere(rng.poisson(6.0, (ACCOUNTS, ACCOUNTS)) > np.arange(30)[:, None, None])[
        :, 1:
    ]
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    times = rng.integers(0, DAYS * 86400, len(pairs))
    free = (pairs < RING).all(axis=1)  # The ring only reschedules payments that it makes anyway.
    planned = 0
    while planned < CYCLES:
        trio = rng.choice(RING, 3, replace=False)
        legs = [
            np.flatnonzero(free & (pairs == arc).all(axis=1))
            for arc in zip(trio, np.roll(trio, -1), strict=True)
        ]
        if all(map(len, legs)):
            rows = [leg[0] for leg in legs]
            times[rows], free[rows] = times[rows[0]] + np.array([0, 300, 600]), False
            planned += 1
    return mg.Events.from_edges(*names[pairs.T], times), set(names[:RING])


if __name__ == "__main__":
    log, ring = payments()
    for title, motif in (
        ("Any cycle", "cycle"),
        ("A cycle in an hour", mg.TemporalMotif("cycle", "1h")),
    ):
        found = set(mg.bisect(log, motif).members)
        print(f"{title}: {len(found)} accounts, {len(found & ring)} of the ring's {len(ring)}")
