"""Writes a made-up message network in which edges hide the teams.

teams.csv has its arcs, messages.csv the messages behind them, and people.csv the truth.

Designers and engineers each work in threes: one person briefs two others, who then write to
each other (the motif M6). Everyone also sends many one-way messages to the people on their own
floor, where half of each team sits. Edges therefore find the floors, and M6 finds the teams.
"""

import itertools
import random
from datetime import datetime, timedelta
from pathlib import Path

TEAM_SIZE, TRIOS, FLOOR_SHARE = 12, 20, 0.85


def who_writes(rng):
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


def messages(arcs, rng):
    """Return a few timed rows for each arc. A message in a mutual pair is soon answered."""
    rows, monday = [], datetime(2026, 3, 2, 9)
    for source, target in [*arcs, ("designer-03", "designer-03")]:
        for _ in range(rng.choice([1, 1, 2])):
            sent = monday + timedelta(days=rng.randrange(5), minutes=rng.randrange(480))
            rows.append((sent, source, target))
            if source < target and (target, source) in arcs:
                rows.append((sent + timedelta(minutes=rng.randrange(2, 20)), target, source))
    return [(source, target, f"{sent:%Y-%m-%d %H:%M}") for sent, source, target in sorted(rows)]


def write(name, titles, rows):
    lines = [titles, *(",".join(row) for row in rows)]
    Path(__file__).with_name(name).write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    rng = random.Random(1)
    arcs = who_writes(rng)
    write("teams.csv", "source,target", arcs)
    write("messages.csv", "sender,recipient,time", messages(arcs, rng))
    names = sorted({name for arc in arcs for name in arc})
    people = [(name, name[:-3], "first" if int(name[-2:]) % 2 else "second") for name in names]
    write("people.csv", "name,team,floor", people)
