"""Place the nodes of a graph so that joined ones lie close."""

import numpy as np


def force_directed(size: int, pairs: np.ndarray, dimensions: int) -> np.ndarray:
    """Fruchterman and Reingold's layout, in the unit square or cube; the same each time."""
    import networkx

    graph = networkx.empty_graph(size)
    graph.add_edges_from(pairs.tolist())
    places = networkx.spring_layout(
        graph,
        dim=dimensions,
        seed=1,
        iterations=150 if size < 500 else 25,
        center=[0.5] * dimensions,
        scale=0.5,
    )
    return np.array([places[node] for node in range(size)]).reshape(size, dimensions)
