"""Kinds of element. Every format lists an element's corners before its other nodes."""

from typing import NamedTuple


class Shape(NamedTuple):
    dimension: int
    corners: int
    nodes: int


def line(nodes: int = 2) -> Shape:
    return Shape(1, 2, nodes)


def triangle(nodes: int = 3) -> Shape:
    return Shape(2, 3, nodes)


def quad(nodes: int = 4) -> Shape:
    return Shape(2, 4, nodes)


POINT = Shape(0, 1, 1)
