"""A failed call as the user should hear of it."""

from rmpss._connection.endpoint import Endpoint
from rmpss._connection.stream import Loss
from rmpss._convert import quote
from rmpss._errors import InvalidProblem, ServerError

_LARGEST_REQUEST = 64 << 20


def check_size(size: int) -> None:
    """Of a request. The server would refuse a larger one without saying why."""
    if size > _LARGEST_REQUEST:
        raise InvalidProblem(f"The problem takes {size} bytes; the limit is 64 MB.", "problem_too_large")


def refusal(loss: Loss, endpoint: Endpoint, what: str = "run") -> Exception:
    """Why the first call did not start."""
    if loss.reason and loss.code == "INVALID_ARGUMENT":
        return InvalidProblem(str(loss), loss.reason)
    if loss.reason:
        remedy = " Pass the right one as `token`, or set RMPSS_TOKEN." if loss.reason == "bad_token" else ""
        return ServerError(f"The {what} was refused by {endpoint.name}. {loss}{remedy}", loss.reason)
    if not endpoint.address:
        return ServerError(f"The {what} failed on {endpoint.name} ({loss}). See its output above, if any.")
    if endpoint.is_secure and any(word in str(loss).lower() for word in ("handshake", "certificate")):
        return ServerError(
            f"TLS failed with {endpoint.name} ({loss}). It must have a certificate for that host name, from a "
            "trusted authority. Pass a private authority's certificate as `ca_file`."
        )
    return ServerError(
        f"No rmpss server answered at {endpoint.address} ({loss}). Start one with `rmpss serve`, "
        "or leave out `server` and unset RMPSS_SERVER to use a private one."
        + ("" if endpoint.is_secure else " A server with TLS needs 'https://' before its address.")
    )


def broken_off(loss: Loss, endpoint: Endpoint, run_id: str) -> ServerError:
    remedy = f" To resume it, make the same call with run_id={quote(run_id)}." if run_id else ""
    return ServerError(
        f"The run on {endpoint.name} broke off ({str(loss).rstrip('.')}). "
        f"This error's rmpss_result has the best point.{remedy}",
        loss.reason,
    )
