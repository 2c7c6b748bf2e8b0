"""How often a section's estimate of its mesh error is near the true error, on seeded random shapes."""

import numpy as np

from benchmarks.measure import print_table
from tests.sections.finite_elements import compared, is_within_a_factor_of_two, sample

SHAPES = 60


def main():
    found = np.array([compared(sample(seed)) for seed in range(SHAPES)])
    rows = []
    for label, results in zip(("Heat rate", "Mean temperature"), found.transpose(1, 0, 2), strict=True):
        values, estimates, truths = results.T
        hits, ratios = sum(is_within_a_factor_of_two(*each) for each in results), estimates / np.abs(values - truths)
        rows.append(
            (label, f"{hits} of {SHAPES}", f"{np.median(ratios):.2f}", f"{np.abs(values / truths - 1).max():.3%}")
        )
    print_table(["Result", "Estimate within a factor of 2", "Median of estimate over error", "Largest error"], rows)


if __name__ == "__main__":
    main()
