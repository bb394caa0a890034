"""`compare` times the library with pytest-benchmark, and its peer in the same run."""

import os
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import hyperinterp as hi
from measure import PAUSE, best_time, in_turns, repeats, with_peak_memory


@pytest.fixture(scope="session", autouse=True)
def threads():
    count = hi.get_num_threads()
    with threadpool_limits(count):
        yield count


def measure_limits(threads):
    """DGEMM in FLOP/s, and a memory copy in bytes read and written a second."""
    square = np.random.default_rng(0).random((2000, 2000))
    source, target = np.ones((2, threads, 2**25 // threads))
    with ThreadPoolExecutor(threads) as pool:
        copy = best_time(lambda: list(pool.map(np.copyto, target, source)))[0]
    return {"flops": 2 * 2000**3 / best_time(lambda: square @ square)[0], "traffic": 2**29 / copy}


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def compare(benchmark, threads, request):
    def time_peer(work):
        """A run over several builds times each slow peer once."""
        folder = os.environ.get("BENCHMARK_SCRATCH")
        kept = folder and Path(folder, f"{request.node.name}.pickle")
        if kept and kept.exists():
            return pickle.loads(kept.read_bytes())
        result = best_time(work)
        if kept and result[0] > 1:
            kept.write_bytes(pickle.dumps(result))
        return result

    def run(title, work, peer=None, peer_work=None, *, target=None, **amounts):
        """Returns both answers, for the caller to check. `amounts` has flops or traffic."""
        time.sleep(PAUSE)
        first, answer, memory = with_peak_memory(work)
        benchmark.pedantic(work, rounds=max(repeats(first), 1))
        seconds, row, theirs = min(first, benchmark.stats.stats.min), {}, None
        if peer:
            peer_seconds, theirs = time_peer(peer_work)
            seconds, peer_seconds = in_turns(work, peer_work, seconds, peer_seconds)
            row.update(peer=peer, peer_seconds=peer_seconds, target=target)
        row.update(title=title, seconds=seconds, memory=memory, amounts=amounts)
        row["detail"] = request.node.get_closest_marker("detail") is not None
        if amounts:
            row["limits"] = measure_limits(threads)
        benchmark.extra_info.update(row)
        return answer, theirs

    return run
