using Grpc.Core;

namespace Rmpss.Server.Runs;

/// <summary>Ends one call with one of the contract's reasons.</summary>
internal sealed class Refusal(V1.ErrorReason reason, string message) : Exception(message)
{
    /// <summary>Clients drop trailers past 8 KB, and the message travels there percent-encoded.</summary>
    private const int LongestDetail = 6000;

    public V1.ErrorReason Reason => reason;

    public Grpc.Core.Status Status => new(Code, Shortened(Message));

    private StatusCode Code =>
        reason switch
        {
            V1.ErrorReason.UnexpectedMessage or V1.ErrorReason.UnknownBatch or V1.ErrorReason.MissingValues =>
                StatusCode.FailedPrecondition,
            V1.ErrorReason.ShuttingDown => StatusCode.Unavailable,
            _ => StatusCode.InvalidArgument,
        };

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
