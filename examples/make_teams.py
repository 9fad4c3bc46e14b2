"""Writes teams.csv: a made-up message network in which edges hide the teams.

Designers and engineers each work in threes: one person briefs two others, who then write to
each other (the motif M6). Everyone also sends many one-way messages to the people on their own
floor, where half of each team sits. Edges therefore find the floors, and M6 finds the teams.
"""

import itertools
import random
from pathlib import Path

TEAM_SIZE, TRIOS, FLOOR_SHARE = 12, 20, 0.85


def messages(rng):
    teams = [[f"{job}-{i:02}" for i in range(1, TEAM_SIZE + 1)] for job in ("designer", "engineer")]
    arcs = set()
    for team in teams:
        for _ in range(TRIOS):
            lead, first, second = sorted(rng.sample(team, 3))
            if not {(first, lead), (second, lead)} & arcs:
                arcs |= {(lead, first), (lead, second), (first, second), (second, first)}
    arcs |= {("designer-01", "engineer-11"), ("designer-01", "engineer-12")}
    arcs |= {("engineer-11", "engineer-12"), ("engineer-12", "engineer-11")}
    for floor in (0, 1):
        for pair in itertools.product(teams[0][floor::2], teams[1][floor::2]):
            if pair not in arcs and rng.random() < FLOOR_SHARE:
                arcs.add(pair if rng.random() < 0.5 else pair[::-1])
    return sorted(arcs)


if __name__ == "__main__":
    rows = [("source", "target"), *messages(random.Random(1))]
    Path(__file__).with_name("teams.csv").write_text("".join(f"{a},{b}\n" for a, b in rows))
