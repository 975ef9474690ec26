"""Run NumPyro's NUTS in double precision, and time it without its compiling."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import jax
import numpy as np
import numpyro
from numpyro.infer import NUTS

from benchmarks.peers.case import DRAWS, Seconds, clocked

numpyro.enable_x64()


@dataclass(frozen=True)
class Chain:
    """One chain's draws of one site, (draw, ...), and what they cost."""

    draws: np.ndarray
    divergent: int
    steps: float
    warming: Seconds
    sampling: Seconds

    def seconds(self, effective: float) -> Seconds:
        """The whole warm-up, and the sampling scaled from ``effective`` draws to 1,000."""
        scale = DRAWS / effective
        return Seconds(
            self.warming.wall + self.sampling.wall * scale,
            self.warming.cpu + self.sampling.cpu * scale,
        )


def chains(
    model: Callable, site: str, count: int, warm_up: int, draws: int, **options
) -> Iterator[Chain]:
    """``count`` chains, each with its own start and warm-up. ``options`` are those of NUTS."""
    kernel = NUTS(model, **options)
    start = jax.jit(partial(kernel.init, num_warmup=warm_up, model_args=(), model_kwargs={}))
    starts = [start(jax.random.key(1 + number)) for number in range(count)]
    step = jax.jit(lambda state: kernel.sample(state, (), {})).lower(starts[0]).compile()
    constrain = jax.jit(kernel.postprocess_fn((), {}))

    def run(state, length):
        states = [state]
        for _ in range(length):
            states.append(jax.block_until_ready(step(states[-1])))
        return states[1:]

    for state in starts:
        warm, warming = clocked(partial(run, state, warm_up))
        kept, sampling = clocked(partial(run, warm[-1], draws))
        yield Chain(
            np.array([np.float32(constrain(state.z)[site]) for state in kept]),
            sum(bool(state.diverging) for state in kept),
            float(np.mean([state.num_steps for state in kept])),
            warming,
            sampling,
        )
