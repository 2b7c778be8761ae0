"""A real scheduler and two workers on loopback. The workers run in another folder, so they see no input."""

import json
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from noisyeq_cli import check
from noisyeq_cli.methods.contractions import algorithm_1 as individual
from noisyeq_cli.network import dense
from tests.batches.test_batch import ENDLESS, lay_out, rows_of, saved_keys, wait_until
from tests.circuits import brickwork, qft
from tests.oracle import spec
from tests.trajectories.test_states import majority

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        Client(cluster) as client,
    ):
        yield client


def tasks_run(client):
    client.wait_for_workers(2)
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def without_seconds(rows):
    return {name: row | {"seconds": 0} for name, row in rows.items()}


def test_a_ranking_equals_the_local_one(client, noisyeq):
    before, args = tasks_run(client), ["rank", "bell.qasm", ".", "--noise", "relaxation", "--format", "json"]
    local, spread = (
        rows_of(noisyeq(*args, *more)) for more in ([], ["--scheduler", client.scheduler.address])
    )
    assert without_seconds(spread) == without_seconds(local)
    assert tasks_run(client) > before + 2


def test_a_batch_equals_the_local_one_also_when_a_worker_is_killed(client, noisyeq):
    lay_out(
        **{f"c{k:02}": brickwork(6, 6, k).data for k in range(24)},
        bad="nothing;",
        inc='include "g.inc"; qubit q; g q;',
    )
    Path("work/g.inc").write_text("gate g a { x a; }")
    args = ["batch", "work", "--noise", "relaxation", "--exact", "--format", "json"]
    local = rows_of(noisyeq(*args))
    assert local["inc"]["verdict"] == "equivalent"

    client.wait_for_workers(2)
    victim = next(iter(client.run(os.getpid).values()))
    command = ["noisyeq", *args, "--state", "state", "--scheduler", client.scheduler.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        wait_until(saved_keys)
        os.kill(victim, signal.SIGKILL)
        assert len(saved_keys()) < len(local)
        rows = json.loads(process.communicate(timeout=100)[0])["results"]
    assert without_seconds({Path(row["ideal"]).stem: row for row in rows}) == without_seconds(local)


def test_slices_are_spread(client, monkeypatch):
    monkeypatch.setattr(dense, "_WIDTHS", (10,))
    options, before = (
        {"noise": "relaxation", "algorithm": "collective", "backend": "dense"},
        tasks_run(client),
    )
    assert (
        check(qft(5), scheduler=client.scheduler.address, **options).fidelity
        == check(qft(5), **options).fidelity
    )
    assert tasks_run(client) > before


def test_terms_are_spread(client, monkeypatch):
    monkeypatch.setattr(individual, "_SOLO_SECONDS", 0)
    monkeypatch.setattr(individual, "_CHUNK_SECONDS", 0.002)
    noise, before = spec("{channel: depolarizing, p: 0.2, random: {count: 5}}"), tasks_run(client)
    spread = check(
        qft(4), noise=noise, algorithm="individual", exact=True, scheduler=client.scheduler.address
    )
    assert spread.fidelity == pytest.approx(
        check(qft(4), noise=noise, algorithm="collective").fidelity, abs=1e-12
    )
    assert tasks_run(client) > before + 1


def test_ctrl_c_stops_the_workers_too(client, workspace):
    def computing():
        return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

    lay_out(hard=brickwork(24, 12).data)
    command = ["noisyeq", "batch", "work", *ENDLESS, "--timeout", "1000"]
    with subprocess.Popen([*command, "--scheduler", client.scheduler.address]) as process:
        wait_until(computing)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    wait_until(lambda: not computing())


@pytest.mark.parametrize("command", ["check", "batch"])
def test_an_unreachable_scheduler_is_a_clear_error(noisyeq, command):
    with socket.socket() as unanswered:  # bound, so that the port is nobody else's
        unanswered.bind(("127.0.0.1", 0))
        done = noisyeq(command, "good.qasm", "--scheduler", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
    assert done.returncode == 2
    assert done.stderr.startswith("cannot reach the Dask scheduler")


def test_trajectories_are_spread_and_give_the_local_result(client):
    (files, fidelity), before = majority(41, 0.42), tasks_run(client)
    options = {"eps": 1.05 - fidelity, "confidence": 0.999}
    local, spread = check(*files, **options), check(*files, **options, scheduler=client.scheduler.address)
    assert spread.confidence and spread.to_dict() | {"seconds": 0} == local.to_dict() | {"seconds": 0}
    assert tasks_run(client) > before + 10
