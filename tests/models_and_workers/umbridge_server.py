"""A real UM-Bridge server on a free port of 127.0.0.1, which it prints."""

import socket
import time

import umbridge
from aiohttp import web


class Served(umbridge.Model):
    def __init__(self, name, function, inputs=(1,), outputs=(1,)):
        super().__init__(name)
        self.function, self.inputs, self.outputs = function, list(inputs), list(outputs)

    def get_input_sizes(self, config):
        return self.inputs

    def get_output_sizes(self, config):
        return self.outputs

    def supports_evaluate(self):
        return True

    def __call__(self, parameters, config):
        return self.function(*parameters, **config)


def faulty(x, level, fault):
    if x[0] < 0.8:
        return [[x[0] * (1 + 0.5**level)]]
    if fault == "raise":
        raise ValueError("diverged")
    if fault == "hang":
        time.sleep(600)
    return [[float(fault)]]


MODELS = [
    Served("rising", lambda x, level: [[x[0] * (1 + 0.5**level)]]),
    Served("falling", lambda x, coarsening: [[x[0] * (1 + 0.5 ** (2 - coarsening))]]),
    Served("vectors", lambda x, y, level: [x, [y[0] + level]], inputs=(2, 1), outputs=(2, 1)),
    Served("faulty", faulty),
]

if __name__ == "__main__":
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    # serve_models takes no host, and would listen on every interface.
    run_app = web.run_app
    web.run_app = lambda app, port: run_app(app, sock=listener, print=None)
    umbridge.serve_models(MODELS, max_workers=8)
