"""How the other files here were made, once, with the second release of the client and the server:

    RMPSS_SERVER=HOST:PORT python3 record.py > program.txt    # The server had an empty journal.
    python3 reopen.py > reopen.txt
"""

import json
import pickle
import runpy
from base64 import b64encode
from pathlib import Path

import rmpss
from rmpss._connection import stream, suggest
from rmpss.v1.solver_pb2 import SolveRequest, SolveResponse

calls = []


def event(kind, message):
    return f"{kind} {b64encode(message).decode()}"


class Recorded:
    """A call whose messages and ending are noted, in the order that the client saw them."""

    def __init__(self, *arguments, open_call=stream._open_call):
        self._call, self._events = open_call(*arguments), []
        calls.append(self._events)

    def __getattr__(self, name):
        return getattr(self._call, name)

    def write(self, message):
        if not self._events:
            problem = SolveRequest.FromString(message).problem
            simplex = problem.space.blocks[0].simplex
            self._is_whole = problem.method == "rmpss" or simplex.lower == simplex.upper
        self._note(event("send", message))
        self._call.write(message)

    def read(self):
        if (message := self._call.read()) is not None and not SolveResponse.FromString(message).HasField("keep_alive"):
            self._note(event("read", message))
        return message

    def ending(self):
        ending = self._call.ending()
        if ending.code != "CANCELLED":
            self._note(f"end {ending.code} {ending.trailers.get('rmpss-reason')}")
        return ending

    def cancel(self):
        self._is_whole = False  # What is written from now on reaches no server.
        self._call.cancel()

    def _note(self, what):
        """Where the default search picks the points, only the problem and the first answer are kept."""
        if self._is_whole or len(self._events) < 2:
            self._events.append(what)


def recorded_suggest(endpoint, request, call=suggest._call):
    answer = call(endpoint, request)
    calls.append([event("suggest", request.SerializeToString()), event("read", answer)])
    return answer


stream._open_call, suggest._call = Recorded, recorded_suggest
made = runpy.run_path("program.py")
with rmpss.Solver(made["PINNED"], objective="loss", run_id="reconnected") as solver:
    while points := solver.ask():
        solver._run._session._stream._call.cancel()  # The next call brings these outputs as Unsaved.
        solver.tell([made["outputs"](x) for x in points])
Path("calls.json").write_text(json.dumps(calls, indent=1) + "\n")

names = "published", "named", "mixed", "noisy", "later", "front", "plan", "space", "start", "refusal", "stopped"
kept = {name: made[name] for name in names} | {
    "evaluations": made["mixed"].evaluations,
    "blocks": {"hull": rmpss.Hull([[0.0], [2.0]]), "turn": rmpss.Sphere(2)},
    "faults": [rmpss.ServerError("Refused.", "bad_token"), rmpss.StartWarning("Moved."), rmpss.ResumeWarning("Anew.")],
    "callables": [rmpss.minimize, rmpss.maximize, rmpss.frontier, rmpss.suggest, rmpss.scipy_method, rmpss.Solver],
}
Path("objects.pickle").write_bytes(pickle.dumps(kept, protocol=4))
