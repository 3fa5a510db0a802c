"""Print the benchmark tables: python tests/benchmarks/run.py [table ...]"""

import argparse
import sys
from pathlib import Path


def main():
    sys.path.append(str(Path(__file__).parents[1]))  # The tests' references and recordings.
    import activity
    import analyses
    import decoding_truth
    import hard_cases
    import large_jobs
    import many_threads
    import multi_unit
    import pairs
    import rate_codes
    import reading
    import recorded_codes
    import regressions
    import selectivity_power
    import selectivity_speed
    import single_unit

    tables = [
        single_unit.matrices,
        single_unit.other_metrics,
        single_unit.long_pairs,
        single_unit.threads,
        many_threads.many_threads,
        single_unit.auto,
        single_unit.latency,
        pairs.pairs,
        regressions.regressions,
        regressions.first_calls,
        reading.reading,
        multi_unit.populations,
        multi_unit.many_units,
        activity.responses,
        activity.kinds_of_activity,
        activity.flat_and_recorded,
        activity.slowest_pairs,
        multi_unit.general_solvers,
        hard_cases.hard_cases,
        analyses.decoding,
        analyses.centroids,
        analyses.sweeps,
        selectivity_speed.permanova,
        selectivity_speed.selectivity_study,
        selectivity_power.power,
        selectivity_power.drift,
        rate_codes.rate_codes,
        recorded_codes.recorded_codes,
        analyses.sweep_threads,
        decoding_truth.decoding_power,
        decoding_truth.timing_under_rate,
        decoding_truth.decoding_error_bars,
        decoding_truth.exchanged_spikes,
        analyses.embedding,
        analyses.consensus_trains,
        analyses.cross_validation,
        large_jobs.scaling,
        large_jobs.cluster,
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
