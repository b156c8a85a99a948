"""Three provably best centres for the iris flowers, beside the greedy answer.

The data is R. A. Fisher's (1936), in the copy that scikit-learn ships.
"""

from sklearn.datasets import load_iris

from kcenter_core import solve


def main() -> None:
    iris = load_iris()
    best = solve(iris.data, 3)
    greedy = solve(iris.data, 3, config={"heuristics": ["farthest-first"]}, node_limit=0)

    print("Iris: 150 flowers, 4 measurements (R. A. Fisher, 1936; scikit-learn's copy), K = 3")
    print(f"farthest-first radius {greedy.radius:.4f}")
    print(f"{best.status} radius        {best.radius:.4f}, proven by {best.nodes} nodes")
    for cluster, row in enumerate(best.center_indices):
        species = iris.target_names[iris.target[row]]
        print(
            f"  row {row:3} ({species}) is the centre of {(best.labels == cluster).sum()} flowers"
        )


if __name__ == "__main__":
    main()
