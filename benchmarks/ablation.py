"""What each case rule is worth: the published cases, with one rule left out at a time."""

from statistics import geometric_mean

from benchmarks.instances import listed, points
from benchmarks.measuring import publish, table
from kcenter_core import Result, solve

SECONDS = 4
KEYS = "presolve", "relaxations", "cover_heuristics", "cuts", "splits"


def is_telling(result: Result) -> bool:
    """It is proven with time to spare, and the case rules have a fair part in that."""
    in_rules = sum(record.seconds for record in result.strategies if record.hook in KEYS)
    return not result.gap and in_rules > result.seconds / 5 and result.seconds < SECONDS / 2


def main() -> None:
    cases = [(points(case["instance"]), int(case["k"])) for case in listed("published")]
    solved = ((x, k, solve(x, k, time_limit=SECONDS / 2)) for x, k in cases)
    chosen = [case for case in solved if is_telling(case[2])]
    default, rows = chosen[0][2].config, []
    for key in KEYS:
        for name in default[key]:
            config = {key: [other for other in default[key] if other != name]}
            pairs = [
                (solve(x, k, config=config, time_limit=SECONDS), full) for x, k, full in chosen
            ]
            assert all(own.lower_bound <= full.radius <= own.radius for own, full in pairs)
            ratios = [own.seconds / full.seconds for own, full in pairs]
            proven = sum(not own.gap for own, _ in pairs)
            rows.append(
                [f"`{name}`", proven, f"{geometric_mean(ratios):.2f}×", f"{max(ratios):.1f}×"]
            )
    summary = (
        f"Of the published cases, these are the {len(chosen)} that `default` proves in "
        f"{SECONDS // 2} s, with at least a fifth of that in its case rules. Without a rule they "
        f"have {SECONDS} s, and one that stays open counts with those. No optimum changes."
    )
    header = "without", "proven", "time over the default's, in geometric mean", "at most"
    publish("benchmarks.md", "ablation", f"{summary}\n\n{table(header, rows)}")


if __name__ == "__main__":
    main()
