using System.Runtime.InteropServices;
using System.Text.Json;
using Google.Protobuf;
using Grpc.Core;

namespace Rmpss.Protocol;

/// <summary>The contract's conventions that its generated code does not cover.</summary>
internal static class Wire
{
    public const string ReasonTrailer = "rmpss-reason";
    public const int LargestRequest = 64 << 20;

    /// <summary>What a response aims for. A point is never split, and the longest is far shorter.</summary>
    public const int ChunkBytes = 1 << 20;

    public static int PointsPerChunk(int width) => Math.Max(1, ChunkBytes / (sizeof(double) * width));

    // .NET's supported platforms are little-endian, as the contract is.
    public static ByteString Pack(ReadOnlySpan<double> point) => ByteString.CopyFrom(MemoryMarshal.AsBytes(point));

    public static ReadOnlySpan<double> Unpack(ByteString points) => MemoryMarshal.Cast<byte, double>(points.Span);

    public static double[][] Split(ByteString points, int width) => [.. Unpack(points).ToArray().Chunk(width)];

    /// <summary>
    /// The value of the same name in the other of the core's and the contract's enums, if it has one.
    /// </summary>
    public static T? Twin<T>(Enum value)
        where T : struct, Enum => Enum.TryParse<T>(Enum.GetName(value.GetType(), value), out var twin) ? twin : null;

    public static string NameOf(V1.ErrorReason reason) =>
        "ERROR_REASON_" + JsonNamingPolicy.SnakeCaseUpper.ConvertName(reason.ToString());

    public static V1.ErrorReason ReasonOf(RpcException error) =>
        Array.Find(
            Enum.GetValues<V1.ErrorReason>(),
            reason => NameOf(reason) == error.Trailers.GetValue(ReasonTrailer)
        );
}
