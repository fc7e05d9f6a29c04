using System.Runtime.InteropServices;
using Google.Protobuf;
using Rmpss.Numerics;

namespace Rmpss.Protocol;

/// <summary>Consecutive points of a batch as a message, in whichever form is smaller.</summary>
internal static class ChunkEncoder
{
    /// <summary>Below this, expanding a chunk costs a client more than reading it whole.</summary>
    private const int FewestNumbersToCompact = 1024;

    /// <summary>As many of the <paramref name="most"/> points from <paramref name="first"/> as fit in a chunk.</summary>
    public static V1.Batch Encode(Batch batch, int first, int most, bool mayCompact)
    {
        var chunk = new V1.Batch
        {
            Id = batch.Id,
            Size = batch.Count,
            FirstIndex = first,
        };
        if (mayCompact && batch.Compact is { } compact && CompactCount(compact, first, most) is > 0 and var count)
        {
            chunk.Compact = Encode(compact, first, count);
        }
        else
        {
            chunk.Points = Plain(batch, first, Math.Min(most, Wire.PointsPerChunk(batch.Width)));
        }

        return chunk;
    }

    /// <summary>How many points fit in a compact chunk, or 0 if the plain form does better.</summary>
    private static int CompactCount(CompactPoints points, int first, int most)
    {
        var shared = sizeof(double) * (points.Base.Length + points.Direction.Length + 2L * points.Scale.Length);
        var count = most;
        while (count > 1 && Bytes() > 2 * Wire.ChunkBytes)
        {
            count /= 2;
        }

        var numbers = (long)count * points.Base.Length;
        return numbers >= FewestNumbersToCompact && 2 * Bytes() < sizeof(double) * numbers ? count : 0;

        long Bytes() =>
            shared
            + (sizeof(int) + sizeof(double))
                * ((long)count + points.ChangeStart(first + count) - points.ChangeStart(first));
    }

    private static V1.CompactPoints Encode(CompactPoints points, int first, int count)
    {
        var (from, to) = (points.ChangeStart(first), points.ChangeStart(first + count));
        var ends = points.ChangeEnds[first..(first + count)];
        foreach (ref var end in ends.AsSpan())
        {
            end -= from;
        }

        return new()
        {
            Base = Wire.Pack(points.Base),
            Direction = Wire.Pack(points.Direction),
            Shifts = Wire.Pack(points.Direction.Length == 0 ? [] : points.Shifts.AsSpan(first, count)),
            Scale = Wire.Pack(points.Scale),
            Offset = Wire.Pack(points.Offset),
            ChangeEnds = ByteString.CopyFrom(MemoryMarshal.AsBytes(ends.AsSpan())),
            ChangeIndices = ByteString.CopyFrom(MemoryMarshal.AsBytes(points.ChangeIndices.AsSpan(from..to))),
            ChangeValues = Wire.Pack(points.ChangeValues.AsSpan(from..to)),
        };
    }

    private static ByteString Plain(Batch batch, int first, int count)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(count * batch.Width * sizeof(double));
        var numbers = MemoryMarshal.Cast<byte, double>(bytes.AsSpan());
        for (var i = 0; i < count; i++)
        {
            batch.CopyTo(first + i, numbers[(i * batch.Width)..]);
        }

        return UnsafeByteOperations.UnsafeWrap(bytes);
    }
}
