"""One Suggest call."""

import grpc

from rmpss._connection.calls import Ending
from rmpss._connection.endpoint import Endpoint
from rmpss._connection.failures import check_size, refusal
from rmpss._connection.features import ignored_features, outdated
from rmpss._connection.room import wait_for_room
from rmpss._connection.stream import Loss
from rmpss.v1.suggest_pb2 import SuggestRequest, SuggestResponse


def call_suggest(endpoint: Endpoint, request: SuggestRequest) -> SuggestResponse:
    check_size(request.ByteSize())
    if isinstance(answer := wait_for_room(lambda: _call(endpoint, request)), Loss):
        raise refusal(answer, endpoint, "request")
    response: SuggestResponse = SuggestResponse.FromString(answer)
    if ignored := ignored_features(request.problem, response.features):
        raise refusal(ignored, endpoint, "request")
    return response


def _call(endpoint: Endpoint, request: SuggestRequest) -> bytes | Loss:
    with endpoint.open_channel() as channel:
        call = channel.unary_unary("/rmpss.v1.SuggestService/Suggest")
        try:
            return bytes(call(request.SerializeToString(), metadata=endpoint.headers))
        except grpc.RpcError as error:
            loss = outdated("`suggest` or its model") if error.code().name == "UNIMPLEMENTED" else None
            return loss or Loss.of(Ending.of(error))
