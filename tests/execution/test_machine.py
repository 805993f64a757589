from pathlib import Path
from types import SimpleNamespace

import pytest

from catalog.execution import machine


@pytest.fixture
def groups(monkeypatch):
    monkeypatch.setattr(machine, "_MEMBERSHIP", Path("membership"))
    monkeypatch.setattr(machine, "_CGROUPS", Path("cgroup"))
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=2**38))

    def lay_out(membership, files):
        Path("membership").write_text(membership)
        for name, content in files.items():
            Path("cgroup", name).parent.mkdir(parents=True, exist_ok=True)
            Path("cgroup", name).write_text(f"{content}\n")
        return machine.usable_cores(), machine.available_memory()

    return lay_out


@pytest.mark.parametrize("mount", ["cpu,cpuacct/slurm/job_7", "cpu/slurm", "cpu"])
def test_the_quotas_of_cgroup_v1_count(groups, mount):
    files = {
        "cpu,cpuacct/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/cpu.cfs_period_us": 100_000,
        f"{mount}/cpu.cfs_quota_us": 250_000,
        f"{mount}/cpu.cfs_period_us": 100_000,
        "memory/slurm/memory.limit_in_bytes": 2**30,
    }
    assert groups("5:memory:/slurm/job_7\n4:cpu,cpuacct:/slurm/job_7\n", files) == (3, 2**30)


def test_the_quotas_of_cgroup_v2_count(groups):
    files = {"a/b/cpu.max": "max 100000", "a/cpu.max": "400000 100000", "a/b/memory.max": 2**31}
    assert groups("0::/a/b\n", files) == (4, 2**31)


def test_without_control_groups_the_system_is_asked(groups):
    assert groups("", {}) == (64, 2**38)
