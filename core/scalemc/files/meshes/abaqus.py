"""Abaqus input files, flat or with parts and instances.

meshio lacks most plane element types, and knows nothing of instances or surfaces.
"""

import re
from collections.abc import Iterator

import numpy as np

from scalemc.arrays import Floats, Indices
from scalemc.errors import InputError
from scalemc.files.meshes import abaqus_deck as deck
from scalemc.files.meshes.abaqus_deck import Card
from scalemc.files.meshes.abaqus_sets import STRIDE, Sets
from scalemc.files.meshes.cursor import plain_text
from scalemc.files.meshes.draft import MAX_BYTES, Draft

_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT"}
_UNMOVED = np.eye(3), np.zeros(3)


def read(data: bytes, draft: Draft) -> None:
    text = plain_text(data, draft.name)
    cards = list(deck.cards(text, draft))
    _check_ending(cards, draft)
    model = _Model(draft, by_meshio="written by meshio" in text[:200])
    parts: dict[str, list[Card]] = {}
    placed, assembly = set(), []
    stream = iter(cards)
    for card in stream:
        if card.keyword == "PART":
            parts[card.options.get("NAME", "").casefold()] = [card, *_body(card, stream, draft)]
        elif card.keyword == "INSTANCE":
            body, part = _body(card, stream, draft), card.options.get("PART", "").casefold()
            if part not in parts:
                raise draft.damaged(f"{card.title} names no part of this file")
            placed.add(part)
            scope = model.sets.add_instance(card.options.get("NAME", ""))
            model.add(parts[part] + body, scope, deck.placement(card, draft))
        else:
            assembly.append(card)
    if parts and not placed and "Abaqus/CAE" in text[:1000]:
        raise draft.truncated("it has parts but no assembly")
    for key, body in parts.items():
        name = body[0].options.get("NAME", "")
        if not placed:
            draft.notes.append("The file has no assembly, so each part is read once, where it is.")
            model.add(body, model.sets.add_instance(name), _UNMOVED)
        elif key not in placed:
            draft.notes.append(f"The part '{name}' has no instance and is left out.")
    model.add(assembly, 0, _UNMOVED)
    model.sets.publish()
    draft.node_name = lambda key: f"{key % STRIDE}{model.sets.owner(key // STRIDE)}"


def _check_ending(cards: list[Card], draft: Draft) -> None:
    keywords = [card.keyword for card in cards]
    if not cards:
        raise draft.damaged("it has no Abaqus keyword, such as *NODE")
    if keywords.count("ASSEMBLY") > keywords.count("ENDASSEMBLY"):
        raise draft.truncated("its *ASSEMBLY has no *END ASSEMBLY")
    last = cards[-1]
    begun = any(word.startswith(last.keyword) for word in ("NODE", "ELEMENT", "PART", "ASSEMBLY"))
    if begun and not last.data.strip():
        raise draft.truncated(f"it ends at {last.title}")
    draft.open_ended = last.keyword == "ELEMENT" and not last.data.endswith("\n")


def _body(opening: Card, stream: Iterator[Card], draft: Draft) -> list[Card]:
    body: list[Card] = []
    for card in stream:
        if card.keyword == f"END{opening.keyword}":
            return body
        body.append(card)
    raise draft.truncated(f"{opening.title} has no *END {opening.keyword}")


class _Model:
    def __init__(self, draft: Draft, by_meshio: bool) -> None:
        self.draft, self.by_meshio, self.sets = draft, by_meshio, Sets(draft)
        self.card_count = self.size = 0

    def add(self, cards: list[Card], scope: int, placement: tuple[Floats, Floats]) -> None:
        draft, system = self.draft, _UNMOVED
        self.card_count += len(cards)
        self.size += sum(len(card.data) for card in cards)
        if self.card_count > deck.MAX_CARDS or self.size > MAX_BYTES:
            raise draft.too_large(f"{scope:,} instances or more")
        for card in cards:
            cartesian = card.options.get("SYSTEM", "R").upper() == "R"
            if card.keyword in _GENERATORS or (card.keyword == "NODE" and not cartesian):
                raise InputError(
                    f"{draft.name} makes part of its mesh by {card.title}, which cannot be read. "
                    "Import it in Abaqus/CAE and write it again, to list every node and element."
                )
            if card.keyword == "SYSTEM":
                system = deck.local_system(card, draft)
            elif card.keyword == "NODE":
                labels, points = deck.node_rows(card, draft)
                for turn, shift in (system, placement):
                    points = points @ turn + shift
                keys = self._keys(labels, scope, card)
                draft.add_nodes(keys, points)
                if name := card.options.get("NSET"):
                    self.sets.extend("NSET", scope, name, keys)
            elif card.keyword == "ELEMENT":
                self._elements(card, scope)
            elif card.keyword in ("NSET", "ELSET"):
                self.sets.read_set(card, scope)
            elif card.keyword == "SURFACE":
                self.sets.read_surface(card, scope)

    def _elements(self, card: Card, scope: int) -> None:
        shape = deck.element_shape(card, self.draft, self.by_meshio)
        if shape.dimension < 2 and re.search(r"[A-Za-z]", card.data):
            self.draft.notes.append(f"The links between instances in {card.title} are left out.")
            keys = np.empty((0, 1), dtype=np.int64)
        else:
            rows = deck.element_rows(card, shape, self.draft)
            keys = self._keys(rows, scope, card)
            self.draft.add_elements(shape, rows[:, 0], keys[:, 1:], self.sets.owner(scope))
        if name := card.options.get("ELSET"):
            self.sets.extend("ELSET", scope, name, keys[:, 0])

    def _keys(self, labels: Indices, scope: int, card: Card) -> Indices:
        wrong = (labels < 0) | (labels >= STRIDE)
        if wrong.any():
            raise self.draft.damaged(f"{card.title} has the impossible label {labels[wrong][0]}")
        return scope * STRIDE + labels
