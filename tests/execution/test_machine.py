import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from catalog.execution import machine


@pytest.fixture
def groups(monkeypatch):
    monkeypatch.setattr(machine, "_MEMBERSHIP", Path("membership"))
    monkeypatch.setattr(machine, "_CGROUPS", Path("cgroup"))
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=2**38))
    monkeypatch.setattr("psutil.Process.memory_info", lambda _: SimpleNamespace(rss=2**20))
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)

    def lay_out(membership, files):
        Path("membership").write_text(membership)
        for name, content in files.items():
            Path("cgroup", name).parent.mkdir(parents=True, exist_ok=True)
            Path("cgroup", name).write_text(f"{content}\n")
        return machine.usable_cores(), machine.available_memory()

    return lay_out


def test_the_memory_limit_of_a_control_group_counts(groups):
    files = {"memory/slurm/memory.limit_in_bytes": 2**30, "a/b/memory.max": 2**31}
    assert groups("5:memory:/slurm/job_7\n4:cpu,cpuacct:/slurm/job_7\n", files)[1] == 2**30
    assert groups("0::/a/b\n", files)[1] == 2**31


def test_without_control_groups_the_system_is_asked(groups):
    assert groups("", {}) == (64, 2**38)


@pytest.mark.parametrize(
    ("per_task", "on_node", "cores"),
    [("1", "16", 1), ("", "4", 4), ("128", "", 64), ("0", "many", 64)],
)
def test_slurms_share_counts_where_nothing_enforces_it(
    groups, monkeypatch, per_task, on_node, cores
):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", per_task)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", on_node)
    assert groups("", {})[0] == cores


@pytest.mark.parametrize(
    ("files", "left"),
    [
        ({"a/b/memory.max": 1000, "a/b/memory.current": 300}, 700),
        ({"a/b/memory.max": "max", "a/b/memory.high": 800, "a/b/memory.current": 300}, 500),
        ({"a/b/memory.max": 1000, "a/b/memory.high": 800, "a/b/memory.current": 900}, 0),
        ({"a/b/memory.max": 1000, "a/memory.max": 5000, "a/memory.current": 4900}, 100),
        (
            {
                "a/memory.max": 1000,
                "a/memory.current": 990,
                "a/memory.stat": "anon 200\nfile 790\nshmem 90\nactive_file 300\ninactive_file 400",
            },
            710,
        ),
    ],
)
def test_memory_in_use_is_not_free_in_cgroup_v2_but_cached_files_are(groups, files, left):
    assert groups("0::/a/b\n", files)[1] == left


def test_memory_in_use_is_not_free_in_cgroup_v1(groups):
    files = {
        "memory/job/memory.limit_in_bytes": 1000,
        "memory/job/memory.usage_in_bytes": 900,
        "memory/job/memory.stat": "inactive_file 5\ntotal_inactive_file 250\ntotal_active_file 50",
    }
    assert groups("5:memory:/job\n", files)[1] == 400


@pytest.mark.parametrize(
    ("variables", "mebibytes"),
    [
        ({"MEM_PER_NODE": "4000"}, 4000),
        ({"MEM_PER_NODE": "4G"}, 4096),
        ({"MEM_PER_CPU": "500", "CPUS_ON_NODE": "8"}, 4000),
        ({"MEM_PER_CPU": "500", "CPUS_ON_NODE": "8", "CPUS_PER_TASK": "2"}, 1000),
        ({"MEM_PER_CPU": "500"}, 500),
        ({"MEM_PER_GPU": "3000", "GPUS_ON_NODE": "2"}, 6000),
    ],
)
def test_slurms_memory_counts_where_nothing_enforces_it(groups, monkeypatch, variables, mebibytes):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert groups("", {})[1] == (mebibytes - 1) * 2**20  # this process has the one


@pytest.mark.parametrize("size", ["0", "", "plenty", "1000000"])
def test_slurms_whole_node_or_more_leaves_the_machines_memory(groups, monkeypatch, size):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", size)
    assert groups("", {})[1] == 2**38
