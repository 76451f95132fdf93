"""What limits a cluster: python -m benchmarks.cluster_scaling

It measures the scheduler's cost for a block that does nothing, and the share of workers' time that the European
job (or, without ../shared/data, the demo) spends in its kernel.
"""

import dataclasses
import json
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from distributed import Client

import regdist
from benchmarks.measure import ROOT, SHARED, machine, seconds
from regdist import api
from regdist.engine.clusters.cluster import local_client
from regdist.engine.jobs.kinds import example_job
from regdist.engine.jobs.plan import Block, Piece
from regdist.engine.running.execute import run_attached

EMPTY_BLOCKS, WORKERS = 2000, 2


def time_the_kernel() -> None:
    """Runs on each worker."""
    from regdist.sync.maths.kernels import forgetting

    sample = forgetting.sample

    def timed(*arguments: object) -> None:
        forgetting.seconds += seconds(lambda: sample(*arguments))

    forgetting.sample, forgetting.seconds = timed, 0.0


def kernel_seconds() -> float:
    from regdist.sync.maths.kernels import forgetting

    return forgetting.seconds


def nothing(context: object) -> Iterator[Piece]:
    yield from ()


def scheduler_cost(client: Client, folder: Path) -> tuple[float, float]:
    """Seconds a block: CPU of the process that holds the scheduler and the client, and the time of a worker."""
    small = regdist.load_job(example_job("sync"), settings={"data.only": ["CA", "TX"]})
    work = api.plan_work(small, folder / "empty", overwrite=True)
    stages = [[Block(f"empty-{number}", nothing) for number in range(EMPTY_BLOCKS)]]
    work, cpu = dataclasses.replace(work, plan=dataclasses.replace(work.plan, stages=stages)), time.process_time()
    wall = seconds(lambda: run_attached(work, client, local=True, progress=False))
    return (time.process_time() - cpu) / EMPTY_BLOCKS, wall * WORKERS / EMPTY_BLOCKS


def main() -> None:
    warnings.simplefilter("ignore", regdist.DataWarning)
    real = (SHARED / "data").is_dir()
    job = regdist.load_job(ROOT / "jobs" / "europe-sync.toml", data=SHARED / "data") if real else example_job("sync")
    with tempfile.TemporaryDirectory() as name, local_client(WORKERS, WORKERS) as client:
        folder = Path(name)
        regdist.run(
            regdist.load_job(example_job("sync"), settings={"model.burn": 0, "model.draws": 8}), folder / "warm", client
        )
        scheduler, worker = scheduler_cost(client, folder)
        client.run(time_the_kernel)
        regdist.run(job, folder / "cube", client)
        in_kernel = sum(client.run(kernel_seconds).values())
        marks = [json.loads(path.read_text()) for path in folder.glob("cube/_regdist/done/*.json")]
    span = max(mark["ended"] for mark in marks) - min(mark["started"] for mark in marks)
    busy = sum(mark["ended"] - mark["started"] for mark in marks)
    print(machine())
    print(f"An empty block: {1e3 * scheduler:.2f} ms of scheduler and client; at most {1e3 * worker:.1f} of a worker")
    print(f"In the kernel: {in_kernel / busy:.1%} of the time in blocks")
    print(f"In the kernel: {in_kernel / (span * WORKERS):.1%} of workers' time, first block to last, idling included")


if __name__ == "__main__":
    main()
