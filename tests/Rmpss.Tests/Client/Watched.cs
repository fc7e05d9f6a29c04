using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Rmpss.Tests.Client;

/// <summary>A function that remembers its calls. The calls numbered in <c>At</c> first meet with a mishap.</summary>
internal sealed class Watched
{
    private static readonly JsonSerializerOptions WithNaN = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private int begun;

    public Func<ReadOnlySpan<double>, double> Function { get; init; } = Functions.Bowl;

    public int[] At { get; init; } = [];

    public Action Mishap { get; init; } = () => throw new TimeoutException();

    public ConcurrentQueue<string> Points { get; } = [];

    /// <summary>All that should be the same however a run was disturbed.</summary>
    public static string Essence(Result result) => JsonSerializer.Serialize(result with { Warnings = [] }, WithNaN);

    public static string Essence(Plan plan) => JsonSerializer.Serialize(plan, WithNaN);

    public static string Digest(ReadOnlySpan<double> point) =>
        Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(point)));

    public double Call(ReadOnlySpan<double> point)
    {
        if (At.Contains(Interlocked.Increment(ref begun)))
        {
            Mishap();
        }

        Points.Enqueue(Digest(point));
        return Function(point);
    }
}
