"""The calls of a study. Each can be repeated safely, so one that is lost is simply made again."""

import math
import uuid
from collections.abc import Sequence
from typing import Any

from rmpss._calls import Loss
from rmpss._errors import InvalidProblem, ServerError
from rmpss._requests import (
    call_once, call_patiently, check_name, check_size, encode_outputs, ignored_features, outdated, refusal,
)
from rmpss._server import Endpoint
from rmpss.v1 import study_pb2
from rmpss.v1.solver_pb2 import Problem, Table

# A replica that has frozen is given up after this. A fit that takes longer goes on, and the next try finds it done.
_DEADLINE = 60.0
_CALLERS_FAULTS = ("unknown_trial", "run_not_found")


class StudyCalls:
    """It keeps no connection, so any thread may use it, and so may a fork of this process."""

    def __init__(self, endpoint: Endpoint, run_id: str) -> None:
        check_name(run_id)
        self.endpoint, self._run_id = endpoint, run_id

    def open(self, problem: Problem | None) -> study_pb2.OpenStudyResponse:
        response = study_pb2.OpenStudyResponse()
        self._call("OpenStudy", study_pb2.OpenStudyRequest(problem=problem), response)
        if problem and (ignored := ignored_features(problem, response.started.features)):
            raise refusal(ignored, self.endpoint, "study")
        return response

    def ask(self, count: int, lease: float | None) -> Sequence[study_pb2.Trial]:
        response = study_pb2.AskTrialsResponse()
        request = study_pb2.AskTrialsRequest(request_id=uuid.uuid4().hex, count=count, lease=lease)
        self._call("AskTrials", request, response)
        return list(response.trials)

    def tell(self, trial_id: int, value: float, has_outputs: bool) -> Sequence[str]:
        outputs, response = encode_outputs([value]) if has_outputs else None, study_pb2.TellTrialsResponse()
        request = study_pb2.TellTrialsRequest(trial_ids=[trial_id], values=[value], outputs=outputs)
        self._call("TellTrials", request, response)
        return list(response.warnings)

    def renew(self, trial_ids: Sequence[int], lease: float) -> None:
        self._call("RenewTrials", study_pb2.RenewTrialsRequest(trial_ids=trial_ids, lease=lease), patience=lease / 3)

    def release(self, trial_ids: Sequence[int], patience: float = math.inf) -> None:
        self._call("ReleaseTrials", study_pb2.ReleaseTrialsRequest(trial_ids=trial_ids), patience=patience)

    def add(self, table: Table) -> Sequence[str]:
        response = study_pb2.AddResultsResponse()
        self._call("AddResults", study_pb2.AddResultsRequest(request_id=uuid.uuid4().hex, table=table), response)
        return list(response.warnings)

    def pending(self) -> Sequence[study_pb2.Trial]:
        response = study_pb2.ListPendingResponse()
        self._call("ListPending", study_pb2.ListPendingRequest(), response)
        return list(response.trials)

    def result(self, patience: float = math.inf) -> list[study_pb2.GetResultResponse]:
        """All of its pages."""
        pages: list[study_pb2.GetResultResponse] = []
        count = 0
        while not pages or count < pages[-1].progress.evaluations:
            pages.append(study_pb2.GetResultResponse())
            self._call("GetResult", study_pb2.GetResultRequest(skip=count), pages[-1], patience)
            count += len(pages[-1].stored.values)
        return pages

    def _call(self, method: str, request: Any, response: Any = None, patience: float = math.inf) -> None:
        """Fills in the response. `patience` is for a caller that should not wait as long as usual."""
        request.run_id = self._run_id
        check_size(request.ByteSize())
        is_first = method == "OpenStudy"
        path, deadline = f"/rmpss.v1.StudyService/{method}", min(_DEADLINE, patience)
        answer = call_patiently(lambda: call_once(self.endpoint, path, request, deadline), is_first, patience)
        if isinstance(answer, Loss):
            raise self._error(answer, is_first)
        if response is not None:
            response.ParseFromString(answer)

    def _error(self, loss: Loss, is_first: bool) -> Exception:
        if loss.reason in _CALLERS_FAULTS:
            return InvalidProblem(str(loss), loss.reason)
        if loss.code == "UNIMPLEMENTED":
            loss = outdated("studies")
        if loss.reason or is_first:
            return refusal(loss, self.endpoint, "request")
        return ServerError(f"The study cannot be reached on {self.endpoint.name} ({str(loss).rstrip('.')}).")
