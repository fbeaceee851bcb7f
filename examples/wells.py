"""The basins of a tilted double well, from draws that NumPy supplies."""

import numpy as np
import synbasin

random = np.random.default_rng(1)
study = {"equations": "x' = mu + x - x^3", "solver": {"dt": 0.05, "t_end": 100}}
draws = {"mu": random.normal(0, 0.05, 10_000), "x": random.uniform(-2, 2, 10_000)}

result = synbasin.run(study, members=draws, save_members=True)
print(result.tables["fates"][["id", "kind", "fraction", "mean_x"]])
print("mean start of fate 0:", draws["x"][result.arrays["members-fate"] == 0].mean())
