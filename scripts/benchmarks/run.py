"""Speed, size and memory: medians of repeated runs, with each peer taking turns with us.

Everything runs in a process of its own. Needs a POSIX system, for the peak memory.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

HERE = Path(__file__).parent
SU3CAT = [sys.executable, "-m", "catalog"]
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
GAP = """
L := SimpleLieAlgebra("A", 2, Rationals);; start := Runtime();;
B := Basis(HighestWeightModule(L, [10, 10]));;
M := List(Basis(L), x -> MatrixOfAction(B, x));;
Print(Runtime() - start, "\\n");
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    output: str


def run(*command, text="", cwd=None, env=None):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            cwd=cwd,
            env=env,
            text=True,
        )
        process.stdin.write(text)
        process.stdin.close()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0), errors.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed:\n{output.read()}{errors.read()}")
        return Run(
            seconds,
            usage.ru_maxrss * (1e-6 if sys.platform == "darwin" else 1024e-6),
            output.read(),
        )


def report(title, samples):
    """Print the median and the range of each quantity, over a list of dictionaries."""
    print(f"\n{title} (runs: {len(samples)})")
    for key in samples[0]:
        values = [sample[key] for sample in samples]
        print(
            f"  {key:<44} {median(values):>10.4g}   [{min(values):.4g}, {max(values):.4g}]",
            flush=True,
        )


def probe(*arguments):
    result = run(sys.executable, HERE / "probes.py", *arguments)
    return json.loads(result.output) | {"peak memory, MB": result.megabytes}


def on_one_core(subject, probes, repeats):
    """Report each of these probes of SUBJECT_probes.py. A probe is a name and its arguments."""
    for words in probes:
        script = HERE / f"{subject}_probes.py"
        runs = [run(sys.executable, script, *words, env=ONE_THREAD) for _ in range(repeats)]
        samples = [json.loads(r.output) | {"peak memory, MB": r.megabytes} for r in runs]
        report(f"{subject}: {' '.join(map(str, words))}", samples)


def emptied(path):
    shutil.rmtree(path, ignore_errors=True)
    os.sync()  # so that no run pays for the writes of the last
    return path


def built(level, folder):
    result = run(*SU3CAT, "build", level, "--json", "-C", emptied(folder))
    states, size = (
        json.loads(result.output)["states"],
        sum(f.stat().st_size for f in folder.rglob("*") if f.is_file()),
    )
    return {
        "su3cat, s": result.seconds,
        "µs a state": result.seconds / states * 1e6,
        "size, MB": size / 1e6,
        "bytes a state": size / states,
        "peak memory, MB": result.megabytes,
    }


def compared(ours, peer, seconds):
    return ours | {f"{peer}, s": seconds, f"times faster than {peer}": seconds / ours["su3cat, s"]}


def small(options, scratch):
    if not options.paper_program:
        print("\nskipped: the paper's program (give --paper-program)")
    samples = []
    for _ in range(3 * options.repeats):
        samples.append(built(10, scratch / "small"))
        if options.paper_program:
            emptied(scratch / "paper").mkdir()
            pairs = (f"{p} {q}\n" for p in range(11) for q in range(11 - p))
            runs = [
                run(options.paper_program.resolve(), text=pair, cwd=scratch / "paper")
                for pair in pairs
            ]
            samples[-1] = compared(samples[-1], "the paper's program", sum(r.seconds for r in runs))
    report("build 10", samples)
    run(*SU3CAT, "build", 20, "-C", scratch / "small")
    samples = [probe("stored_matrices", scratch / "small") for _ in range(options.repeats)]
    report("all eight matrices of (5,3)", samples)
    on_one_core("store", [["held_octets", scratch / "small"]], options.repeats)
    for words in ("--help", "show 8", "product 100,100 100,100", "verify --exact"):
        where = ["-C", scratch / "small"] if words.startswith(("show", "verify")) else []
        times = [
            {"s": run(*SU3CAT, *words.split(), *where).seconds} for _ in range(options.repeats)
        ]
        report(f"su3cat {words} on p+q ≤ 20" if where else f"su3cat {words}", times)


def mathematics(options, scratch):
    titles = {
        "generation": "generate",
        "product": "(100,100) * (100,100)",
        "group_element": "D at (10,10)",
        "application": "apply at (50,50)",
    }
    for name, title in titles.items():
        report(title, [probe(name) for _ in range(options.repeats)])
    if not shutil.which("gap"):
        print("\nskipped: GAP (not installed)")
        return
    samples = [
        compared(
            {"su3cat, s": probe("ten_ten")["s"]},
            "GAP",
            int(run("gap", "-q", "-b", text=GAP).output.split()[-1]) / 1e3,
        )
        for _ in range(options.repeats)
    ]
    report("the eight matrices of (10,10), without start-up", samples)


def links(options, scratch):
    probes = [["characters", "8"], ["characters", "10,10"]]
    probes += [["links", name] for name in (3, 6, 8, 10, 15, 27)]
    names = "adjoint_links memory_for_links exact_matrix dense_generators cartesian_generator"
    on_one_core("matrix", probes + [[name] for name in names.split()], options.repeats)


def exports(options, scratch):
    formats = [["one", 31, 38, suffix] for suffix in ("h5", "npz", "mat", "mtx", "wl", "csv")]
    on_one_core("export", [["selection", 30], ["couplings", 4], *formats], options.repeats)


def medium(options, scratch):
    samples = []
    for _ in range(options.repeats):
        plain = run(sys.executable, HERE / "plain_build.py", 60, emptied(scratch / "plain"))
        samples.append(compared(built(60, scratch / "medium"), "the plain build", plain.seconds))
    report("build 60", samples)


def maintenance(options, scratch):
    folder = scratch / "maintenance"
    run(*SU3CAT, "build", 60, "-C", folder)
    run(*SU3CAT, "pack", f"{folder}.zip", "-C", folder)
    lookups = [["all_eight", folder], ["isospin_singlets", folder], ["archive", f"{folder}.zip"]]
    on_one_core("store", lookups, options.repeats)
    probes = ["opening", "comparing", "removing 1,1", "removing 30,30", "unpacking", "trimming 10"]
    for words in probes:
        name, *arguments = words.split()
        command = sys.executable, HERE / "maintenance_probes.py", name, folder, *arguments
        samples = [json.loads(run(*command).output) for _ in range(options.repeats)]
        report(f"{words} at N = 60", samples)


def atlas(options, scratch):
    folder, page = scratch / "atlas", scratch / "atlas.html"

    def measured(title, repeats, *words):
        command = sys.executable, HERE / "atlas_probes.py", *words
        report(title, [json.loads(run(*command).output) for _ in range(repeats)])

    run(*SU3CAT, "build", 10, "--couplings", 4, "-C", folder)
    measured(
        "writing the atlas of build 10 --couplings 4", options.repeats, "written", folder, page
    )
    run(*SU3CAT, "build", 60, "-C", emptied(folder))
    measured("writing the atlas of p+q ≤ 60", 1, "written", folder, page)
    if not shutil.which("chromium"):
        print("\nskipped: the atlas's views (chromium is not installed)")
        return
    measured("the views of that atlas", 3 * options.repeats, "shown", page)


def large(options, scratch):
    folder = scratch / "large"
    report("build 100", [built(100, folder)])
    report("lookups at N = 100", [probe("lookups", folder) for _ in range(3 * options.repeats)])
    for words in (
        ["verify", "-C", folder],
        ["pack", scratch / "all.zip", "-C", folder],
        ["unpack", scratch / "all.zip", "-C", scratch / "copy"],
    ):
        result = run(*SU3CAT, *words)
        report(
            f"{words[0]} at N = 100", [{"s": result.seconds, "peak memory, MB": result.megabytes}]
        )
    emptied(scratch / "copy")
    additions = [
        run(*SU3CAT, "build", "--irrep", f"{101 + i},0", "-C", folder)
        for i in range(options.repeats)
    ]
    report(
        "adding one small irrep at N = 100, whole process", [{"s": r.seconds} for r in additions]
    )


def couplings(options, scratch):
    products = ["8 8", "5,5 5,5", "10,10 10,10 10,10", "100,100 8", "20,20 20,20 20,20"]
    for product in products:
        repeats = 1 if product == products[-1] else options.repeats
        report(f"couple {product}", [probe("coupling", *product.split()) for _ in range(repeats)])
    report("recoupling, singlets and SO(3)", [probe("recoupling") for _ in range(options.repeats)])
    report("unitarity of F at (8,8)", [probe("unitarity")])
    for level, repeats in ((6, options.repeats), (10, 1)):
        samples, folder = [], scratch / "couplings"
        for _ in range(repeats):
            result = run(*SU3CAT, "build", "--couplings", level, "--json", "-C", emptied(folder))
            size = sum(f.stat().st_size for f in folder.rglob("*") if f.is_file())
            samples.append({
                "s": result.seconds,
                "size, MB": size / 1e6,
                "bytes a factor": size / json.loads(result.output)["factors"],
                "peak memory, MB": result.megabytes,
            })  # fmt: skip
        report(f"build --couplings {level}", samples)
    report("stored couplings", [probe("stored_couplings", folder) for _ in range(options.repeats)])


def symbols(options, scratch):
    tables = [["table", "F", 4], ["table", "F", 6], ["table", "Z", 6], ["table", "R", 6]]
    loops = [["loop", "F", 3], ["loop", "Z", 3], ["loop", "9j", 2], ["loop", "9j", 3]]
    small_cases = [["small_products"], ["single_coefficients"]]
    on_one_core("symbol", tables + loops + small_cases, options.repeats)
    on_one_core("symbol", [["accuracy"], ["six_equal", 20]], repeats=1)
    commands = [["refusal"], ["long_sum"], ["tall_matrix"], ["table_file"]]
    on_one_core("command", commands, options.repeats)


def many(options, scratch):
    names = "lattice_site six_octets eight_octets ring_of_15 chain_of_18 large_singlet"
    on_one_core("many", [[name] for name in names.split()], options.repeats)


def decomposition(options, scratch):
    names = "eight_triplets lopsided_product random_unitary_basis random_skew_basis"
    on_one_core("decomposition", [[name] for name in names.split()], options.repeats)


def so3(options, scratch):
    for level in range(31):
        report(
            f"the SO(3) basis against its definition, p+q = {level}", [probe("so3_accuracy", level)]
        )


PARTS = {
    part.__name__: part
    for part in (
        small,
        mathematics,
        links,
        exports,
        couplings,
        symbols,
        many,
        decomposition,
        medium,
        maintenance,
        atlas,
        large,
        so3,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=PARTS,
        default=list(PARTS)[:-1],
        help="large needs 17 GB of disk; so3 takes half an hour, and runs only if named",
    )
    parser.add_argument(
        "--paper-program", type=Path, help="an executable that reads p and q from stdin"
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scratch", help="a folder on the disk to measure")
    options = parser.parse_args()
    print(platform.platform(), f"with {os.cpu_count()} cores, Python", platform.python_version())
    for name in options.only:
        with tempfile.TemporaryDirectory(dir=options.scratch) as scratch:
            PARTS[name](options, Path(scratch))
