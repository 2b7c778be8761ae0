import math

import pytest

from noisyeq_cli.base import machine, options
from noisyeq_cli.base.machine import available_bytes

LAYOUTS = {
    "version 2, limited above": {
        "membership": "0::/slice/job/step",
        "slice/memory.max": "9000",
        "slice/job/memory.max": "5000",
        "slice/job/memory.stat": "anon 1000\nfile 3000\nanon_thp 7",
        "slice/job/step/memory.max": "max",
        "slice/cpu.max": "250000 100000",
        "slice/job/step/cpu.max": "max 100000",
    },
    "version 1": {
        "membership": "5:cpu,cpuacct:/job/step\n4:memory:/job\n3:cpuset:/other\n1:name=systemd:/",
        "memory/memory.limit_in_bytes": "9223372036854771712",
        "memory/job/memory.limit_in_bytes": "4500",
        "memory/job/memory.stat": "rss 1\ntotal_rss 500",
        "cpu/job/cpu.cfs_quota_us": "125000",
        "cpu/job/cpu.cfs_period_us": "50000",
        "cpu/job/step/cpu.cfs_quota_us": "-1",
        "cpu/job/step/cpu.cfs_period_us": "100000",
    },
    "a container, which sees its own group as the top": {
        "membership": "0::/host/path/unseen",
        "memory.max": "4000",
        "cpu.max": "250000 100000",
    },
}


@pytest.fixture
def mount(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_MOUNT", tmp_path)
    monkeypatch.setattr(machine, "_memory_limits", machine._memory_limits.__wrapped__)
    monkeypatch.setattr(machine, "visible_cores", lambda: 64)
    return tmp_path


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_tightest_limit_holds(mount, name):
    for path, content in LAYOUTS[name].items():
        (mount / path).parent.mkdir(parents=True, exist_ok=True)
        (mount / path).write_text(content + "\n")
    assert available_bytes() == 4000
    assert options.Options().workers() == 3
    assert options.Options(jobs=8).workers() == 8


def test_without_control_groups_nothing_is_limited(mount):
    assert (machine.spare_bytes(), options.Options().workers()) == (math.inf, 64)
