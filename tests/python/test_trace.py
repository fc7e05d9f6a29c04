"""Which strategy asked for each batch and what it gained, in an export and on a span."""

import contextlib
import io
import itertools
import json
import re
import struct
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

import rmpss
from service import DIRECT, eventually
from support import Server


def rugged(w):
    return np.nan if w[0] > 0.7 else 1e6 * float(np.sum(0.05 * np.sin(25 * w) - (w - np.arange(5) / 10) ** 2))


def fields(message, *path):
    """What lies at a path of field numbers in an encoded message, which spares us OTLP's generated classes."""
    found = [field.data for field in UnknownFieldSet(Empty.FromString(message)) if field.field_number == path[0]]
    return [inner for part in found for inner in fields(part, *path[1:])] if path[1:] else found


def attributes(message, number):
    def value(pair):
        doubles = [struct.unpack("d", struct.pack("Q", bits))[0] for bits in fields(pair, 2, 4)]
        return [*map(bytes.decode, fields(pair, 2, 1)), *fields(pair, 2, 3), *doubles][0]

    return {fields(pair, 1)[0].decode().removeprefix("rmpss."): value(pair) for pair in fields(message, number)}


@contextlib.contextmanager
def traced(store):
    """A server, and the spans that it has sent so far."""
    spans = []

    class Collector(BaseHTTPRequestHandler):
        def do_POST(self):
            for span in fields(self.rfile.read(int(self.headers["Content-Length"])), 1, 2, 2):
                events = [dict(attributes(event, 3), name=fields(event, 2)[0].decode()) for event in fields(span, 11)]
                spans.append(dict(attributes(span, 9), name=fields(span, 5)[0].decode(), events=pd.DataFrame(events)))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Collector) as collector:
        threading.Thread(target=collector.serve_forever, daemon=True).start()
        settings = dict(
            OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=f"http://127.0.0.1:{collector.server_port}",
            OTEL_EXPORTER_OTLP_PROTOCOL="http/protobuf",
            OTEL_BSP_SCHEDULE_DELAY="50",
            no_proxy="127.0.0.1",
        )
        with Server("--http", "127.0.0.1:0", store=store, **settings) as service:
            yield service, spans
        collector.shutdown()


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    with traced(tmp_path_factory.mktemp("trace") / "runs.db") as pair:
        yield pair


def run(watched, name, max_evals):
    service, spans = watched
    result = rmpss.maximize(rugged, 5, max_evals=max_evals, server=service.address, run_id=name)
    table = pd.read_csv(io.StringIO(service.runs("export", name, "--trace")), float_precision="round_trip")
    (span,) = eventually(lambda: [span for span in spans if span.get("run_id") == name])
    return result, table, span["events"]


def test_the_export_and_the_span_agree_with_the_history(watched):
    result, table, events = run(watched, "short", 400)
    service, history = watched[0], result.history

    assert list(table.columns) == ["evaluation", "batch", "value", "w1", "w2", "w3", "w4", "w5", "strategy", "gain"]
    gains = {after.nfev: after.fun - before.fun for before, after in zip(history, history[1:])}
    assert table.set_index("evaluation").query("gain != 0")["gain"].to_dict() == gains != {}
    as_json = pd.DataFrame(json.loads(service.runs("export", "short", "--format", "json"))["evaluations"])
    assert as_json[["strategy", "gain"]].equals(table[["strategy", "gain"]])

    stretches = [(name, len(list(rows))) for name, rows in itertools.groupby(table["strategy"])]
    assert list(zip(events["name"], events["evaluations"])) == stretches and len(stretches) > 1
    assert (events["first_batch"] == 1 + events["batches"].cumsum() - events["batches"]).all()
    assert events["gain_share"].sum() == pytest.approx(1) and events["gain_share"].between(0, 1).all()


def test_a_long_run_has_few_events_that_still_count_everything(watched):
    _, table, events = run(watched, "long", 20_000)

    assert len(events) <= 128 < len(list(itertools.groupby(table["strategy"])))
    assert events.groupby("name")["evaluations"].sum().to_dict() == table["strategy"].value_counts().to_dict()


def test_a_suggestion_has_a_span_and_a_metric(watched):
    service, spans = watched
    rmpss.suggest(3, (np.eye(3), [1, 2, 3]), 4, server=service.address)

    (span,) = eventually(lambda: [span for span in spans if span["name"] == "rmpss.suggest"])
    assert (span["width"], span["earlier_rows"], span["suggestions"]) == (3, 3, 4)
    assert re.search(r"^rmpss_suggestions_total\S* 4\b", DIRECT.open(service.page + "/metrics").read().decode(), re.M)


def test_each_call_on_a_study_has_a_span_that_names_it(watched):
    service, spans = watched
    rmpss.Study("shared", 3, max_evals=1, server=service.address).work(sum)

    def verbs():
        return sorted(span["name"].removeprefix("rmpss.study.") for span in spans if span.get("run_id") == "shared")

    eventually(lambda: verbs() == ["ask", "ask", "open", "result", "tell"])
    assert {span["trial_ids"] for span in spans if span["name"] in ("rmpss.study.ask", "rmpss.study.tell")} == {"1", ""}
