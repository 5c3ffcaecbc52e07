import itertools
import random

import matplotlib.pyplot as plt
import pyarrow as pa
import pytest
from support import SMALL

import chainbatch
from chainbatch._layout import place

SHAPES = {
    "path": lambda v, rng: v - 1,
    "star": lambda v, rng: 0,
    "bushy": lambda v, rng: rng.randrange(v),
    "deep": lambda v, rng: rng.randrange(max(0, v - 4), v),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def planned(shape, n):
    rng = random.Random(n)
    parents = [0] + [SHAPES[shape](v, rng) for v in range(1, n)]
    table = pa.table({"parent": parents, "cost": [rng.randint(1, 9) for _ in parents]})
    return chainbatch.plan(table, weight=1, capacity=6)


@pytest.mark.parametrize("shape", SHAPES)
def test_chains_are_straight_and_no_edges_cross(shape):
    plan = planned(shape, 500).to_pydict()
    parents, chains = plan["parent"], plan["chain_id"]
    depths, lanes = place(parents, chains)
    assert len(set(zip(depths, lanes, strict=True))) == len(parents)
    assert all(lanes[v] == lanes[head] for v, head in enumerate(chains))
    order = sorted(range(len(parents)), key=lambda v: (depths[v], lanes[v]))
    for a, b in itertools.pairwise(order):
        assert depths[a] < depths[b] or lanes[parents[a]] <= lanes[parents[b]]


@pytest.mark.parametrize("n", [1, 20, 2000])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_node_is_drawn_apart_from_the_others(shape, n):
    ax = chainbatch.plot(planned(shape, n))
    ax.figure.canvas.draw()
    points = [ax.transData.transform(p) for dots in ax.collections[2:] for p in dots.get_offsets()]
    assert len({(round(x), round(y)) for x, y in points}) >= 0.99 * n
    assert len(points) == n
    assert all(ax.bbox.contains(x, y) for x, y in points)
    assert bool(ax.texts) == (n <= 20)


def test_a_chain_has_one_colour_and_its_neighbours_another():
    ax = chainbatch.plot(chainbatch.plan(pa.table(SMALL), capacity=2))
    colour_at = {
        tuple(point): tuple(colour)
        for dots in ax.collections[2:]
        for point, colour in zip(dots.get_offsets(), dots.get_facecolors(), strict=True)
    }
    colour = {text.get_text(): colour_at[text.xy] for text in ax.texts}
    assert colour["1"] == colour["3"] != colour["2"] == colour["4"]
    assert colour["5"] != colour["3"]


def test_choosing_the_tree():
    table = pa.table(
        {
            "a": ["x", "x", "x", None],
            "b": [1, 1, 1, 2],
            "id": [1, 2, 3, 1],
            "parent": ["NA", "", " 2.0", None],
        }
    )
    plan = chainbatch.plan(table, forest_col=["a", "b"], weight=1, cost=1, capacity=2)
    _, ax = plt.subplots()

    def title(**which):
        assert chainbatch.plot(plan, ax=ax, **which) is ax
        return ax.get_title("left")

    assert title() == "a x, b 1, root 2: 2 nodes in 1 chain, cost 1"
    assert title(forest=("x", 1), root=1).startswith("a x, b 1, root 1:")
    assert title(forest=(None, 2)).startswith("a null, b 2, root 1:")
    with pytest.raises(chainbatch.UsageError, match="no planned tree with root=9"):
        title(root=9)


def test_part_of_a_tree_is_refused():
    with pytest.raises(chainbatch.UsageError, match="not one tree"):
        chainbatch.plot(chainbatch.plan(pa.table(SMALL), capacity=2)[1:])
