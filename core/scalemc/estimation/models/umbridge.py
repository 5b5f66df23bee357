"""A model behind a UM-Bridge server (Seelinger et al., Journal of Open Source Software, 2023)."""

import re
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

import numpy as np

from scalemc._support.keywords import spell_checked
from scalemc.errors import InputError, RunError, positive
from scalemc.estimation.models.integrand import Dimension
from scalemc.estimation.models.model import Outputs
from scalemc.estimation.models.one_sample import InputMaker, NoOutput, OneSample


class UMBridge(OneSample):
    """A model that is evaluated by a UM-Bridge server, with one configuration for each level.

    The same input goes to a level and to the one below, which couples them. The server is first
    contacted when the model is run. This needs scalemc's extra [umbridge].

    Parameters
    ----------
    url : str
        The address of the server, such as "http://127.0.0.1:4242".
    name : str
        The name of the model on that server.
    configs : sequence of dict
        One config for each level, coarsest first, with whatever keys the server expects.
    inputs : callable
        `inputs(rng)` draws one input: a vector, or a list of vectors.
    dimension : int or callable, optional
        With it, the model can take Sobol points: `inputs(u)` then makes the input from so many
        numbers between 0 and 1.
    output : callable, optional
        A function that turns the server's list of vectors into an output, or into a dict of named
        outputs. By default the vectors are joined, and a single number is a scalar.
    cost : callable, optional
        `cost(level)` is the cost of one coupled sample, in any unit. Without it, time is measured.
    timeout : float
        The longest time to wait for one answer, in seconds.

    Examples
    --------
    >>> configs = [{"cells": 8}, {"cells": 16}, {"cells": 32}]
    >>> model = scalemc.UMBridge(
    ...     "http://127.0.0.1:4242", "forward", configs, inputs=lambda rng: rng.normal(size=3)
    ... )
    >>> model.finest_level
    2
    """

    largest_block = 8

    @spell_checked
    def __init__(
        self,
        url: str,
        name: str,
        configs: Sequence[Mapping[str, Any]],
        inputs: InputMaker,
        *,
        dimension: Dimension | None = None,
        output: Callable[[list[list[float]]], Outputs] | None = None,
        cost: Callable[[int], float] | None = None,
        timeout: float = 600.0,
    ) -> None:
        if isinstance(configs, Mapping) or not configs:
            raise InputError("configs must be a list with one config per level, coarsest first.")
        if not all(isinstance(config, Mapping) for config in configs):
            raise InputError('Each config must be a dictionary, such as {"level": 0}.')
        if inputs is None:
            raise InputError("inputs must be a function that draws one input: inputs(rng).")
        super().__init__(self._evaluate, inputs, dimension=dimension, cost=cost)
        self.url, self.name, self._configs = url.rstrip("/"), name, [dict(c) for c in configs]
        self._output, self._timeout = output or _joined, positive("timeout", timeout)
        self.levels = self.finest_level = len(configs) - 1
        self._client: Any = None
        self._sizes: list[list[int]] = []

    def prepare(self, level: int) -> None:
        if self._client is not None:
            return
        try:
            import umbridge
        except ImportError as error:
            raise InputError("UM-Bridge needs scalemc's extra [umbridge].") from error
        try:
            client = self._in_time(partial(umbridge.HTTPModel, self.url, self.name))
            self._sizes = [self._in_time(partial(client.get_input_sizes, c)) for c in self._configs]
        except Exception as error:  # The client raises nothing more specific.
            raise InputError(
                f"Cannot use the model '{self.name}' of the UM-Bridge server at {self.url}: {error}"
            ) from error
        self._client = client

    def _evaluate(self, level: int, x: Any) -> Outputs:
        import requests

        self.prepare(level)
        nested = np.iterable(x) and any(np.iterable(item) for item in x)
        vectors = [np.ravel(vector).astype(float).tolist() for vector in (x if nested else [x])]
        if (sizes := [len(vector) for vector in vectors]) != self._sizes[level]:
            raise InputError(
                f"On level {level} the server takes input vectors of sizes {self._sizes[level]}, "
                f"but inputs(rng) gave {sizes}."
            )
        if not all(np.isfinite(vector).all() for vector in vectors):
            raise FloatingPointError("inputs(rng) is not finite")  # JSON cannot carry it.
        try:
            return self._quantity(
                self._in_time(partial(self._client, vectors, self._configs[level]))
            )
        except requests.JSONDecodeError as error:
            # A server prints NaN as Python does, and answers a model's exception in plain text.
            if re.match(r'\s*\{"output"', error.doc) and re.search("nan|inf", error.doc, re.I):
                raise FloatingPointError("the server's output is not finite") from None
            answer = " ".join(error.doc.split())[:80]
            raise RuntimeError(f"the model failed on the server, which said: {answer}") from None
        except requests.RequestException as error:
            raise RunError(
                f"Lost the UM-Bridge server at {self.url} on level {level}: {error}"
            ) from error

    def _quantity(self, vectors: list[list[float]]) -> Outputs:
        """The C++ server writes NaN as null. That fails a sample only if `output` needs it."""
        has_null = vectors is None or any(vector is None or None in vector for vector in vectors)
        try:
            quantity: Any = self._output(vectors)
        except (TypeError, ValueError):
            if not has_null:
                raise
            quantity = None
        if quantity is None and has_null:
            raise NoOutput("is not finite: the server answered null")
        return quantity

    def _in_time(self, call: Callable[[], Any]) -> Any:
        """The client has no time-out, so it runs in a thread that can be left behind."""
        answer: Future[Any] = Future()

        def work() -> None:
            try:
                answer.set_result(call())
            except Exception as error:
                answer.set_exception(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(self._timeout)
        if not answer.done():
            raise TimeoutError(f"the server did not answer within {self._timeout:g} s")
        return answer.result()


def _joined(vectors: list[list[float]]) -> Outputs:
    values = np.concatenate(vectors).astype(float)
    return values[0] if len(values) == 1 else values
