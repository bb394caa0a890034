"""Threads, processes, interruption, memory limits and the builds."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hyperinterp as hi
from hyperinterp._base import cgroups
from hyperinterp._base.native import available
from problems import rings
from shapes import L_SHAPE, SANITIZED, run_python, smooth, unit_vectors

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's process controls")


def work():
    """Results of every threaded kernel."""
    random = np.random.default_rng(0)
    results = []
    for domain, degree in (
        (rings(), 10),
        (hi.Sphere(), 150),
        (hi.Disk(), 120),
        (hi.Box([0] * 3, [1] * 3), 40),
        (hi.Interval(), 2000),
    ):
        space = hi.Space(domain, degree)
        values = smooth(space.nodes) + random.normal(0, 0.1, (5, len(space.nodes)))
        p, q = space.fit(values, hi.EmpiricalBayes()), space.fit(values[0], hi.HardThreshold())
        results += [
            space.weights,
            space.synthesize(p.coefficients),
            q(space.nodes[:9000]),
            q.gradient(space.nodes[:500]),
        ]
    space = hi.Space(hi.Sphere(), 100)
    results.append(space.analyze(space.synthesize(random.normal(size=(40, space.size)))))
    points = unit_vectors(9000)
    results.append(hi.fit(points, smooth(points), 30, domain=hi.Sphere()).coefficients)
    points = random.uniform(size=(200_000, 2))
    results.append(hi.fit(points, smooth(points), 14)(points))
    return np.concatenate([result.ravel() for result in results])


def test_results_do_not_depend_on_the_threads(restore_settings):
    hi.set_num_threads(1)
    expected = work()
    for count in (2, 5):
        hi.set_num_threads(count)
        assert hi.get_num_threads() == count
        assert_array_equal(work(), expected)


def fit_and_evaluate(space, seed):
    p = space.fit(
        smooth(space.nodes) + hi.gaussian_noise(len(space.nodes), 0.1, seed), hi.EmpiricalBayes()
    )
    return p(np.concatenate([space.nodes] * 8))


@pytest.mark.slow_on("solid", "ball")
def test_one_space_serves_eight_threads(domain):
    space = hi.Space(domain, 12)
    shared = space.fit(smooth)
    with ThreadPoolExecutor(8) as pool:
        results = list(
            pool.map(lambda seed: (fit_and_evaluate(space, seed), shared(space.nodes)), range(24))
        )
    for seed, (own, common) in enumerate(results):
        assert_array_equal(own, fit_and_evaluate(space, seed))
        assert_array_equal(common, shared(space.nodes))


@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_work_continues_in_a_child(method, restore_settings):
    hi.set_num_threads(2)
    jobs = [(hi.Space(hi.Sphere(), 140), 0), (hi.Space(rings(), 10), 1)]
    expected = [fit_and_evaluate(*job) for job in jobs]
    with multiprocessing.get_context(method).Pool(2) as pool:
        results = pool.starmap_async(fit_and_evaluate, jobs).get(120)
    for result, wanted in zip(results, expected, strict=True):
        assert_array_equal(result, wanted)


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        f"hi.Space(hi.Polygon({L_SHAPE.tolist()}), 100)",
        f"hi.Polygon({L_SHAPE.tolist()}).rule(90, compress=True)",
        "hi.Polygon(np.exp(np.arange(6000) * 1e-3j).view(float).reshape(-1, 2)).rule(90)",
        "hi.spherical_design(100)",
        "hi.Space(hi.Interval(alpha=1), 300_000)",
        "hi.Approximant(hi.Space(hi.Disk(), 900), np.ones(406351))(np.ones((10**6, 2)))",
        "hi.fit(np.random.default_rng(0).random((10**6, 2)), np.ones(10**6), 60)",
        "hi.fit(x := np.random.default_rng(0).random((10**6, 3)), abs(np.sin(99 * x[:, 0])))",
    ],
    ids=[
        "basis",
        "compression",
        "boundary",
        "design",
        "gauss",
        "evaluation",
        "scattered",
        "kriging",
    ],
)
def test_ctrl_c_stops_long_calls(call):
    """Each call takes many times this bound, which leaves room for a busy machine."""
    output = run_python(f"""
        import os, signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        space = hi.Space(hi.Sphere(), 60)
        threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
        start = time.thread_time()
        try:
            {call}
        except KeyboardInterrupt:
            print(time.thread_time() - start, space.fit(lambda x: 1).integral())
    """)
    worked, integral = map(float, output.split())
    assert worked < 1.7 or SANITIZED
    assert integral == pytest.approx(4 * np.pi, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: hi.Space(hi.Polygon(L_SHAPE), 10**6),
        lambda: hi.Space(hi.Sphere(), 10**6),
        lambda: hi.Space(hi.Disk(), 10**6),
        lambda: hi.Space(hi.Box([0] * 6, [1] * 6), 1000),
        lambda: hi.Space(hi.Box([0] * 32, [1] * 32), 2**31),
        lambda: rings().rule(10**6),
        lambda: hi.spherical_design(10**4),
        lambda: hi.Sphere.grid(10**6, 10**6),
        lambda: hi.Space(hi.Sphere(), 400).vandermonde(np.tile([0.0, 0, 1], (10**6, 1))),
    ],
)
def test_requests_that_cannot_fit_are_refused(call):
    with pytest.raises(MemoryError, match=r"needs about .*B, and the limit is .*set_memory_limit"):
        call()


def test_the_limit_can_be_lowered_and_raised(restore_settings):
    hi.set_memory_limit(1e6)
    with pytest.raises(MemoryError, match="limit is 1 MB"):
        hi.Space(rings(), 15)
    hi.set_memory_limit(1e9)
    assert hi.Space(rings(), 3).size == 10


@on_linux
@pytest.mark.skipif(SANITIZED, reason="the sanitizer reserves terabytes of address space")
def test_a_cap_on_memory_is_respected():
    output = run_python("""
        import resource
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 5 * 10**8,) * 2)
        try:
            hi.Space(hi.Sphere(), 6000)
        except MemoryError as error:
            print(error)
    """)
    assert "needs about" in output and "MB; ask for less" in output


@on_linux
def test_the_default_thread_count():
    plain = {key: value for key, value in os.environ.items() if key != "OMP_NUM_THREADS"}
    ask = "print(hi.get_num_threads())"
    assert int(run_python(ask, env=plain)) == len(os.sched_getaffinity(0))
    assert run_python(ask, env={**plain, "OMP_NUM_THREADS": "1"}) == "1"
    assert (
        run_python(
            f"import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); {ask}", env=plain
        )
        == "1"
    )


def test_importing_loads_nothing_heavy():
    loaded = run_python("import sys; print(*sys.modules)").split()
    assert not {"scipy", "shapely", "matplotlib", "xarray", "dask", "sklearn", "tqdm"} & set(loaded)
    alone = subprocess.check_output(
        [sys.executable, "-c", "import sys, numpy; print(*sys.modules)"]
    )
    assert "numpy.ma" not in set(loaded) - set(alone.decode().split())


@pytest.mark.parametrize("build", available())
def test_the_environment_chooses_the_build(build):
    environment = {**os.environ, "HYPERINTERP_SIMD": build}
    assert f"instruction set {build}" in run_python("hi.show_config()", env=environment)


@pytest.mark.parametrize(
    "files",
    [
        {
            "self": "0::/job/step",
            "job/step/memory.max": "max",
            "job/memory.max": "1000000000",
            "job/step/cpu.max": "max 100000",
            "job/cpu.max": "50000 100000",
        },
        {
            "self": "4:memory:/job/step\n3:cpu,cpuacct:/job",
            "memory/job/memory.limit_in_bytes": "1000000000",
            "cpu,cpuacct/job/cpu.cfs_quota_us": "70000",
            "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
        },
    ],
)
def test_the_limits_of_an_ancestor_cgroup_hold(files, monkeypatch):
    def read(path):
        return files.get(
            "self" if path == "/proc/self/cgroup" else path.partition("cgroup/")[2], ""
        )

    monkeypatch.setattr(cgroups, "_read", read)
    hi.set_num_threads(None)
    config = hi.show_config()
    monkeypatch.undo()
    hi.set_num_threads(None)
    assert (config["memory limit"], config["threads"]) == (10**9, 1)


def test_python_exits_while_a_daemon_thread_fits():
    code = """
import threading, time, numpy as np, hyperinterp as hi
space = hi.Space(hi.Disk(), 20)
def work():
    while True:
        space.fit(np.ones((50, len(space.rule))))
threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)
"""
    codes = [subprocess.run([sys.executable, "-c", code], timeout=60).returncode for _ in range(4)]
    assert codes == [0] * 4
