"""Split compilations, large batches and estimates on a `dask.distributed` cluster.

All data travels inside tasks, and none is scattered: so the scheduler can redo whatever a lost worker held.
"""

from __future__ import annotations

import math
import os
import pickle
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._circuit import Circuit
from ._errors import QuestionError, TimeLimitError
from ._estimates import Estimate, checked
from ._model import Job, encoded, merge, warn
from ._options import Options, Path, Search
from ._question import Question, question, question_among
from ._results import Batch
from ._table import Columns, Table

if TYPE_CHECKING:
    from distributed import Client, Future
    from typing_extensions import Unpack

__all__ = ["batch", "compile", "estimate", "submit"]


def submit(client: Client, jobs: Iterable[Job], **search: Unpack[Search]) -> list[Future[Circuit]]:
    """Starts the jobs of `stablec.split`, and returns the futures of their circuits.

    The limits are for each job. A job takes one thread, as Dask expects of a task, unless `threads` says otherwise.
    """
    search.setdefault("threads", 1)
    return [client.submit(_compile_job, job, search, pure=False) for job in jobs]


def compile(client: Client, jobs: Iterable[Job], **search: Unpack[Search]) -> Circuit:
    """Runs the jobs of `stablec.split` as `submit` does, and merges their circuits in this process."""
    return merge(_gather(client, submit(client, jobs, **search)))


def batch(
    client: Client,
    circuit: Circuit,
    *queries: str,
    weights: Columns | None = None,
    evidence: Columns | None = None,
    all: bool = False,
    no_evidence: bool = False,
    threads: int = 1,
    chunk_rows: int = 8192,
) -> Batch:
    """`Circuit.batch`, with a task for each `chunk_rows` rows. Each worker gets the circuit once."""
    if chunk_rows < 1:
        raise QuestionError("chunk_rows must be at least 1")
    asked = question(queries, all=all, no_evidence=no_evidence)
    chunks = Table.of(weights, evidence).chunks(chunk_rows)
    shared = client.submit(pickle.loads, pickle.dumps(circuit), pure=False)
    parts = _gather(client, [client.submit(_answer_rows, shared, it, asked, threads, pure=False) for it in chunks])
    return Batch(
        parts[0].queries,
        np.concatenate([part.probabilities for part in parts]),
        np.concatenate([part.log10_evidence_probability for part in parts]),
    )


def estimate(
    client: Client,
    *paths: Path,
    text: str | bytes | None = None,
    error: float | None = None,
    tasks: int | None = None,
    **options: Unpack[Options],
) -> Estimate:
    """`stablec.estimate` in tasks with a seed each, by default one for each thread of the cluster, pooled.

    The workers open the `paths`, so give a `text` if they do not share your files. `timeout` counts from the start
    of each task, and an exact answer is returned as soon as any task has it.
    """
    from distributed import as_completed

    if tasks is not None and tasks < 1:
        raise QuestionError("tasks must be at least 1")
    count = tasks or max(1, sum(client.nthreads().values()))
    asked, keywords = question_among(options)
    model = ([os.path.abspath(path) for path in paths], encoded(text), asked)
    seed, seconds = options.get("seed", 0), options.get("timeout")
    seconds = _native.ESTIMATE_SECONDS if seconds is None else seconds
    deadline, pooled = time.monotonic() + seconds, None
    # An interval narrows with the root of the samples. If the pool falls short, further rounds add to it.
    own_error = None if error is None else 0.9 * error * math.sqrt(count)
    while True:
        settings = [{"threads": 1, **keywords, "timeout": seconds, "seed": seed + task} for task in range(count)]
        futures = [client.submit(_estimate_alone, *model, own, own_error, pure=False) for own in settings]
        try:
            for future in as_completed(futures, loop=client.loop):
                part, doubts = future.result()
                if pooled is None:
                    warn(doubts)
                pooled = part if pooled is None else pooled.pool(part)
                if Estimate(part).exact:
                    return checked(part)
        except TimeLimitError:
            # A later round may lack the time even to read the model.
            if pooled is None:
                raise
        finally:
            client.cancel(futures)
        assert pooled is not None
        seed, seconds = seed + count, deadline - time.monotonic()
        if error is None or seconds <= 0 or pooled.is_within(error):
            return checked(pooled)


def _estimate_alone(
    paths: list[str], text: bytes | None, asked: Question, keywords: dict[str, object], error: float | None
) -> tuple[_native.Estimate, list[str]]:
    return _native.estimate(paths, text, asked, keywords, error, lambda _: False)


def _compile_job(job: Job, search: Search) -> Circuit:
    return job.compile(**search)


def _answer_rows(circuit: Circuit, table: Table, asked: Question, threads: int) -> Batch:
    return table.answer(circuit._native, asked, threads)


def _gather(client: Client, futures: list[Future[Any]]) -> list[Any]:
    try:
        return list(client.gather(futures))
    except BaseException:
        # The traceback keeps the futures alive, so the remaining tasks would all still run.
        client.cancel(futures)
        raise
