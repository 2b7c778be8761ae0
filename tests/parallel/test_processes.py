from contextlib import closing

from noisyeq_cli.base.budget import Budget
from noisyeq_cli.parallel.processes import ProcessExecutor


def blas_threads(_item, _budget):
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    return {pool["num_threads"] for pool in threadpool_info()}


def test_a_worker_keeps_to_one_core(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with closing(ProcessExecutor(1)) as executor:
        [(_, threads)] = executor.run(blas_threads, [None], Budget())
    assert threads == {1}
