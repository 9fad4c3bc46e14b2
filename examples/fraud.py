"""Learn from the first half of a made-up log which transfers are fraud, and test on the rest."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import average_precision_score

import motifgraph as mg

rng = np.random.default_rng(0)
rows = rng.integers(0, [2000, 2000, 1000, 500], (20_000, 4))  # Source, target, day and amount.
rows[:800, 1] = np.roll(rows[:800, 0].reshape(-1, 4), -1, axis=1).ravel()  # 200 rings of four,
rows[:800, 2] = (rows[:800:4, 2, None] + np.arange(4)).ravel()  # each on four days running.
fraud = np.arange(len(rows)) < 800
found = mg.event_features(mg.Events.from_edges(*rows.T[:3], weights=rows[:, 3]), 5)
table = found.to_frame().select("weight", *found.columns).to_numpy()
past = rows[:, 2] <= np.median(rows[:, 2])
model = HistGradientBoostingClassifier(max_iter=30).fit(table[past], fraud[past])
precision = average_precision_score(fraud[~past], model.predict_proba(table[~past])[:, 1])
print(f"Average precision {precision:.2f}, where guessing gives {fraud.mean():.2f}")
