using System.Runtime.InteropServices;
using Google.Protobuf;
using Rmpss.Numerics;

namespace Rmpss.Protocol;

/// <summary>The points of a chunk in either form.</summary>
internal sealed class ChunkPoints
{
    private readonly ByteString plain;
    private readonly CompactPoints? compact;
    private readonly int width;

    /// <exception cref="InvalidDataException">The chunk does not hold whole points of this width.</exception>
    public ChunkPoints(V1.Batch chunk, int width)
    {
        (plain, this.width, Count) = (chunk.Points, width, CountOf(chunk, width));
        compact = chunk.Compact is null ? null : Decode(chunk.Compact);
        if (Count == 0 || (compact is null ? plain.Length != Count * width * sizeof(double) : !IsWhole(compact)))
        {
            throw new InvalidDataException($"A chunk does not hold whole points of {width} numbers.");
        }
    }

    public int Count { get; }

    /// <summary>A new array that holds a point. The index is within the chunk.</summary>
    public double[] this[int index]
    {
        get
        {
            var point = new double[width];
            CopyTo(index, point);
            return point;
        }
    }

    public static int CountOf(V1.Batch chunk, int width) =>
        chunk.Compact is { } compact
            ? compact.ChangeEnds.Length / sizeof(int)
            : chunk.Points.Length / (sizeof(double) * width);

    public void CopyTo(int index, Span<double> point)
    {
        if (compact is null)
        {
            Wire.Unpack(plain).Slice(index * width, width).CopyTo(point);
        }
        else
        {
            compact.CopyTo(index, point);
        }
    }

    private static CompactPoints Decode(V1.CompactPoints message) =>
        new()
        {
            Base = [.. Wire.Unpack(message.Base)],
            Direction = [.. Wire.Unpack(message.Direction)],
            Shifts = [.. Wire.Unpack(message.Shifts)],
            Scale = [.. Wire.Unpack(message.Scale)],
            Offset = [.. Wire.Unpack(message.Offset)],
            ChangeEnds = [.. MemoryMarshal.Cast<byte, int>(message.ChangeEnds.Span)],
            ChangeIndices = [.. MemoryMarshal.Cast<byte, int>(message.ChangeIndices.Span)],
            ChangeValues = [.. Wire.Unpack(message.ChangeValues)],
        };

    private bool IsWhole(CompactPoints points) =>
        points.Base.Length == width
        && (points.Direction.Length == 0 || points.Direction.Length == width && points.Shifts.Length == Count)
        && (points.Scale.Length == 0 || points.Scale.Length == width && points.Offset.Length == width)
        && points.ChangeValues.Length == points.ChangeIndices.Length
        && points.ChangeEnds[^1] == points.ChangeIndices.Length
        && !points.ChangeIndices.AsSpan().ContainsAnyExceptInRange(0, width - 1)
        && Enumerable.Range(0, Count).All(i => points.ChangeStart(i) <= points.ChangeEnds[i]);
}
