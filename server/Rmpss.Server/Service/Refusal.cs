using System.Globalization;
using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Server.Service;

/// <summary>Ends one call with one of the contract's reasons.</summary>
internal sealed class Refusal(V1.ErrorReason reason, string message) : Exception(message)
{
    /// <summary>Clients drop trailers past 8 KB, and the message travels there percent-encoded.</summary>
    private const int LongestDetail = 6000;

    public V1.ErrorReason Reason => reason;

    public Grpc.Core.Status Status => new(Code, Shortened(Message));

    public bool IsOfTheStore => reason is V1.ErrorReason.StoreUnavailable or V1.ErrorReason.StoreUnusable;

    private StatusCode Code =>
        reason switch
        {
            V1.ErrorReason.UnexpectedMessage
            or V1.ErrorReason.UnknownBatch
            or V1.ErrorReason.MissingValues
            or V1.ErrorReason.StoreUnusable => StatusCode.FailedPrecondition,
            V1.ErrorReason.ShuttingDown or V1.ErrorReason.StoreUnavailable => StatusCode.Unavailable,
            V1.ErrorReason.RunInUse => StatusCode.Aborted,
            V1.ErrorReason.RunNotFound or V1.ErrorReason.UnknownTrial => StatusCode.NotFound,
            V1.ErrorReason.BadToken => StatusCode.Unauthenticated,
            V1.ErrorReason.TooManyRuns or V1.ErrorReason.TooManyTrials or V1.ErrorReason.RunTooLarge =>
                StatusCode.ResourceExhausted,
            V1.ErrorReason.TooSlow => StatusCode.DeadlineExceeded,
            _ => StatusCode.InvalidArgument,
        };

    public static Refusal NoSuchRun(RunName name) => new(V1.ErrorReason.RunNotFound, $"The store has no run {name}.");

    public static Refusal OfOtherKind(RunName name, bool isStudy) =>
        new(
            V1.ErrorReason.DifferentProblem,
            $"The name {name} belongs to {(isStudy ? "a study, which a run cannot resume" : "a run, which workers cannot share")}. "
                + "Choose another run_id, or remove it with `rmpss runs delete`."
        );

    public static Refusal InUse(RunName name) =>
        new(
            V1.ErrorReason.RunInUse,
            $"Another client has run {name}. Wait for it to end, or end it with `rmpss runs cancel`."
        );

    /// <summary>Ends a call without an exception, which gRPC would log.</summary>
    public void End(ServerCallContext context)
    {
        context.ResponseTrailers.Add(Wire.ReasonTrailer, Wire.NameOf(reason));
        context.Status = Status;
    }

    /// <summary>The same for a call that gRPC has not been given. The message must be plain ASCII.</summary>
    public void End(HttpResponse response)
    {
        response.ContentType = "application/grpc";
        response.Headers.GrpcStatus = ((int)Code).ToString(CultureInfo.InvariantCulture);
        response.Headers.GrpcMessage = Message;
        response.Headers[Wire.ReasonTrailer] = Wire.NameOf(reason);
    }

    private static string Shortened(string text)
    {
        var (bytes, length) = (0, 0);
        foreach (var rune in text.EnumerateRunes())
        {
            bytes += rune.Value is >= ' ' and <= '~' and not '%' ? 1 : 3 * rune.Utf8SequenceLength;
            if (bytes > LongestDetail)
            {
                return text[..length] + "...";
            }

            length += rune.Utf16SequenceLength;
        }

        return text;
    }
}
