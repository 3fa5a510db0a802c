"""Print the benchmark tables: python tests/benchmarks/run.py [table ...]"""

import argparse
import sys
from pathlib import Path


def main():
    sys.path.append(str(Path(__file__).parents[1]))  # The tests' references and recordings.
    from hard_cases import hard_cases
    from large_jobs import cluster, scaling
    from multi_unit import populations
    from single_unit import auto, latency, long_pairs, matrices, threads

    tables = [
        matrices,
        long_pairs,
        threads,
        auto,
        latency,
        populations,
        hard_cases,
        scaling,
        cluster,
    ]
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(by_name)}; all by default")
    names = parser.parse_args().tables or by_name
    if unknown := set(names) - set(by_name):
        parser.error(f"no table named {', '.join(sorted(unknown))}")
    for name in names:
        by_name[name]()


if __name__ == "__main__":
    main()
