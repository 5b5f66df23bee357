"""What all samples of a level share: the elimination order and the shape of the factor."""

from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from scalemc.arrays import Indices

Count = TypeVar("Count", int, Indices)

_ZEROS_WORTH_A_FRONT = 0.12
"""A child front joins its parent if the zeros that this stores are below this share of the
child's update matrix, which then need not be written and added."""


class Fronts(NamedTuple):
    """The dense fronts of the factorisation, children before parents.

    A front's rows are its pivot nodes and then the later nodes that they couple to. Its pivot
    columns are a *panel* of the factor, stored row by row as a trapezoid of blocks. The rest is
    its *update*, a triangle that waits on a stack until the parent adds it in.
    """

    pivots: Indices
    row_start: Indices
    """Where each front's rows begin in `nodes` and `parent_rows`; one entry more at the end."""
    nodes: Indices
    parent_rows: Indices
    """For a row that is no pivot, its position in the parent."""
    first_child: Indices
    next_sibling: Indices
    """Both are −1 where there is none."""
    panel_start: Indices
    """In blocks; one entry more at the end."""
    update_start: Indices
    entry_start: Indices
    """Where each front's share of the matrix begins in `entry_slots`; one more at the end."""
    entry_slots: Indices
    """For each block of the matrix, its place in its front's panel."""


class Analysis(NamedTuple):
    fronts: Fronts
    stack_size: int
    entry_nodes: Indices
    """The (row, column) nodes of the matrix blocks that are stored: one of each mirror pair."""


def analyse(pattern: sparse.csr_array) -> Analysis:
    """Plan the factorisation of a symmetric matrix with this pattern of node blocks."""
    size = pattern.shape[0]
    pivots, borders, children = _fronts(pattern, _minimum_degree(pattern))
    order, depth = _postorder(children, [f for f, border in borders.items() if not border])
    number = {old: new for new, old in enumerate(order)}

    # Renumber the nodes by their turn, which makes each front's pivots consecutive.
    eliminated = np.concatenate([pivots[front] for front in order])
    turn = np.argsort(eliminated)
    counts = np.array([len(pivots[front]) for front in order])
    heights = counts + [len(borders[front]) for front in order]
    row_start = _starts(heights)
    owner = np.repeat(np.arange(len(order)), heights)
    members = turn[[node for front in order for node in (*pivots[front], *borders[front])]]
    keys = np.sort(owner * size + members)
    rows = keys % size

    def position(front: Indices, row: Indices) -> Indices:
        return np.searchsorted(keys, front * size + row) - row_start[front]

    parent, first_child, next_sibling = np.full((3, len(order)), -1)
    for front, old in enumerate(order):
        for child in map(number.__getitem__, children[old]):
            parent[child], next_sibling[child], first_child[front] = (
                front,
                first_child[front],
                child,
            )

    lower = sparse.tril(pattern[eliminated][:, eliminated]).tocsc().tocoo()
    front_of = np.repeat(np.arange(len(order)), counts)[lower.col]
    slots = _trapezoid(position(front_of, lower.row), counts[front_of])
    update_start, stack_size = _stack(_triangle(heights - counts), parent, np.array(depth) % 2)
    fronts = Fronts(
        pivots=counts,
        row_start=row_start,
        nodes=eliminated[rows],
        parent_rows=position(np.maximum(parent, 0)[owner], rows),
        first_child=first_child,
        next_sibling=next_sibling,
        panel_start=_starts(_trapezoid(heights, counts)),
        update_start=update_start,
        entry_start=_starts(np.bincount(front_of)),
        entry_slots=slots + position(front_of, lower.col),
    )
    return Analysis(
        Fronts(*(np.ascontiguousarray(array, dtype=np.int64) for array in fronts)),
        stack_size,
        eliminated[np.column_stack([lower.row, lower.col])],
    )


def _minimum_degree(pattern: sparse.csr_array) -> Indices:
    """Each node's turn in SuperLU's ordering, which SciPy hands out only with a factorisation.

    Up to 100,000 unknowns it needs within a fifth of the operations of nested dissection.
    """
    dominant = sparse.diags_array(np.diff(pattern.indptr) + 1.0) - pattern.astype(float)
    options = {"SymmetricMode": True}
    return splu(dominant.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).perm_c


def _fronts(
    pattern: sparse.csr_array, turns: Indices
) -> tuple[list[list[int]], dict[int, set[int]], list[list[int]]]:
    """Eliminate symbolically. A front's pivots, border and children go by its last pivot."""
    start, adjacent, turn = pattern.indptr.tolist(), pattern.indices.tolist(), turns.tolist()
    pivots: list[list[int]] = [[] for _ in turn]
    borders: dict[int, set[int]] = {}
    children: list[list[int]] = [[] for _ in turn]
    for node in np.argsort(turns).tolist():
        border = {n for n in adjacent[start[node] : start[node + 1]] if turn[n] > turn[node]}
        below = {child: borders[child] for child in children[node]}
        border.update(*below.values())
        border.discard(node)
        own, children[node] = [node], []
        for child, theirs in sorted(below.items(), key=lambda item: -len(item[1])):
            zeros = len(pivots[child]) * (len(own) + len(border) - len(theirs))
            if zeros <= _ZEROS_WORTH_A_FRONT * _triangle(len(theirs)):
                own = pivots[child] + own
                children[node] += children[child]
                del borders[child]
            else:
                children[node].append(child)
        pivots[node], borders[node] = own, border
        if border:
            children[min(border, key=turn.__getitem__)].append(node)
    return pivots, borders, children


def _postorder(children: list[list[int]], roots: list[int]) -> tuple[list[int], list[int]]:
    """The fronts with every subtree in one piece before its root, and their depths."""
    order, depths, waiting = [], [], [(root, 0) for root in roots]
    while waiting:
        front, depth = waiting.pop()
        order.append(front)
        depths.append(depth)
        waiting += [(child, depth + 1) for child in children[front]]
    return order[::-1], depths[::-1]


def _stack(sizes: Indices, parent: Indices, side: Indices) -> tuple[Indices, int]:
    """Place the updates on two stacks, by odd and even depth.

    A parent is then written on one stack while its children are read from the other, uncopied.
    """
    starts, freed = np.zeros_like(sizes), np.zeros_like(sizes)
    top, peak = [0, 0], [0, 0]
    for front, (size, own) in enumerate(zip(sizes.tolist(), side.tolist(), strict=True)):
        starts[front] = top[own]
        top[own] += size
        peak[own] = max(peak[own], top[own])
        top[1 - own] -= int(freed[front])
        freed[parent[front]] += size
    return starts + side * peak[0], sum(peak)


def _starts(sizes: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(sizes)])


def _triangle(rows: Count) -> Count:
    return rows * (rows + 1) // 2


def _trapezoid(rows: Indices, columns: Indices) -> Indices:
    """The blocks in the first `rows` rows of a panel with `columns` pivots."""
    square = np.minimum(rows, columns)
    return _triangle(square) + (rows - square) * columns
