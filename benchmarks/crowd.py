"""Runs that wait for slow evaluations, each on a connection of its own, across two replicas.

    crowd.py POSTGRES_URL [--runs 5000]
"""

import argparse
import asyncio
import contextlib
import resource
import time
from typing import Any

import grpc

from load import answer, problem
from rmpss.v1 import solver_pb2 as pb
from rmpss.v1 import solver_pb2_grpc
from speed.server import Server, serve

WEIGHTS, BATCHES, SECONDS_TO_WAIT, ARRIVING_AT_ONCE = 10, 3, 60, 50
OWN_CONNECTION = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]


async def next_of(call: Any, kind: str) -> Any:
    while not (response := await call.read()).HasField(kind):
        pass
    return getattr(response, kind)


async def wait_for_a_value(call: Any, seconds: float, enough: asyncio.Event) -> None:
    while not enough.is_set():
        await asyncio.sleep(seconds)
        await call.write(pb.SolveRequest(keep_alive=pb.KeepAlive()))


class Crowd:
    def __init__(self) -> None:
        self.door, self.enough = asyncio.Semaphore(ARRIVING_AT_ONCE), asyncio.Event()
        self.waiting = 0

    async def run(self, server: Server, seed: int) -> bool:
        request = problem(WEIGHTS, seed=seed)
        request.session.keep_alive = True
        async with grpc.aio.insecure_channel(server.address, OWN_CONNECTION) as channel:
            async with self.door:
                call = solver_pb2_grpc.SolverServiceStub(channel).Solve()  # type: ignore[no-untyped-call]
                await call.write(request)
                seconds = (await next_of(call, "keep_alive")).seconds
                for _ in range(BATCHES):
                    await answer(call, await next_of(call, "batch"), WEIGHTS)
            self.waiting += 1
            await wait_for_a_value(call, seconds, self.enough)
            async with self.door:
                await call.write(pb.SolveRequest(stop=pb.Stop()))
                return bool((await next_of(call, "result")).status == pb.STATUS_STOPPED)


async def measure(replicas: list[Server], count: int) -> None:
    def megabytes() -> float:
        return sum(replica.megabytes("VmRSS") for replica in replicas)

    def cpu_seconds() -> float:
        return sum(replica.cpu_seconds() for replica in replicas)

    crowd, empty, began = Crowd(), megabytes(), time.monotonic()
    runs = asyncio.gather(*(crowd.run(replicas[k % 2], k) for k in range(count)))
    while crowd.waiting < count and not runs.done():
        await asyncio.sleep(1)
    print(f"{crowd.waiting} runs began and answered {BATCHES} batches in {time.monotonic() - began:.0f} s", flush=True)
    began, cpu = time.monotonic(), cpu_seconds()
    await asyncio.sleep(SECONDS_TO_WAIT)
    full, cores = megabytes(), (cpu_seconds() - cpu) / (time.monotonic() - began)
    print(f"Both replicas: {empty:.0f} MB empty, {full:.0f} MB full, {1000 * (full - empty) / count:.0f} kB a run")
    print(f"While the runs waited {SECONDS_TO_WAIT} s, they used {cores:.2f} cores", flush=True)
    crowd.enough.set()
    began, ended = time.monotonic(), sum(await runs)
    print(f"{ended} of {count} ended on their first call, in {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store")
    parser.add_argument("--runs", type=int, default=5000)
    given = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(serve(given.store, "--max-runs", f"{given.runs}")) for _ in range(2)]
        asyncio.run(measure(servers, given.runs))
