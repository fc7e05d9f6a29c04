"""How the other files here were made, once, with the first release of the client and the server:

    RMPSS_SERVER=HOST:PORT python3 record.py > program.txt    # The server had an empty journal.
"""

import json
import pickle
import runpy
from base64 import b64encode
from pathlib import Path

import rmpss
from rmpss import _stream

calls = []


class Recorded:
    """A call whose messages and ending are noted, in the order that the client saw them."""

    def __init__(self, *arguments, open_call=_stream.open_call):
        self._call, self._events = open_call(*arguments), []
        calls.append(self._events)

    def __getattr__(self, name):
        return getattr(self._call, name)

    def write(self, message):
        self._events.append(f"send {b64encode(message).decode()}")
        self._call.write(message)

    def read(self):
        if (message := self._call.read()) is not None:
            self._events.append(f"read {b64encode(message).decode()}")
        return message

    def ending(self):
        ending = self._call.ending()
        if ending.code != "CANCELLED":
            self._events.append(f"end {ending.code} {ending.trailers.get('rmpss-reason')}")
        return ending


_stream.open_call = Recorded
made = runpy.run_path("program.py")
with rmpss.Solver(3, max_evals=12, run_id="reconnected", **made["PUBLISHED"]) as solver:
    while points := solver.ask():
        solver._run._session._stream._call.cancel()  # The next call brings these values as Unsaved.
        solver.tell([made["loss"](x) for x in points])
Path("calls.json").write_text(json.dumps(calls, indent=1) + "\n")
blocks = {name: block for name, block in made["space"].items() if name != "held"}  # pandas has its own promises.
kept = made["result"], blocks, rmpss.Limit([1, 2], lower=0.5), made["refusal"]
Path("objects.pickle").write_bytes(pickle.dumps(kept, protocol=4))
