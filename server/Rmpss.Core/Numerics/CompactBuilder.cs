namespace Rmpss.Numerics;

/// <summary>Collects compact points one by one: first a point's changes, then its end.</summary>
internal sealed class CompactBuilder(int points, int changes)
{
    private double[] shifts = [],
        values = GC.AllocateUninitializedArray<double>(changes);
    private int[] ends = GC.AllocateUninitializedArray<int>(points),
        indices = GC.AllocateUninitializedArray<int>(changes);
    private int count;

    public int ChangeCount { get; private set; }

    public void Change(int index, double value)
    {
        if (ChangeCount == indices.Length)
        {
            Array.Resize(ref indices, 2 * ChangeCount + 2);
            Array.Resize(ref values, indices.Length);
        }

        (indices[ChangeCount], values[ChangeCount]) = (index, value);
        ChangeCount++;
    }

    /// <summary>Changes the coordinates that a step from a point changes.</summary>
    public void Step(double[] from, double length, Sparse direction)
    {
        for (var k = 0; k < direction.Indices.Length; k++)
        {
            Change(direction.Indices[k], from[direction.Indices[k]] + length * direction.Values[k]);
        }
    }

    /// <summary>Changes the coordinates in which a point differs from its stem, by so much as a bit.</summary>
    public void ChangeAll(ReadOnlySpan<double> stem, ReadOnlySpan<double> point)
    {
        for (var k = Vec.NextDifference(stem, point, 0); k < point.Length; k = Vec.NextDifference(stem, point, k + 1))
        {
            Change(k, point[k]);
        }
    }

    public void EndPoint(double shift = 0)
    {
        if (count == ends.Length)
        {
            Array.Resize(ref ends, 2 * count + 2);
        }

        if (shift != 0)
        {
            Array.Resize(ref shifts, ends.Length);
            shifts[count] = shift;
        }

        ends[count++] = ChangeCount;
    }

    /// <summary>The points, with the base, direction, scale and offset of others.</summary>
    public CompactPoints In(CompactPoints frame) =>
        Around(frame.Base, frame.Direction) with
        {
            Scale = frame.Scale,
            Offset = frame.Offset,
        };

    /// <summary>The points. They may take over the builder's arrays, so it is spent.</summary>
    public CompactPoints Around(double[] @base, double[]? direction = null)
    {
        Array.Resize(ref shifts, direction is [_, ..] ? count : 0);
        Array.Resize(ref ends, count);
        Array.Resize(ref indices, ChangeCount);
        Array.Resize(ref values, ChangeCount);
        return new()
        {
            Base = @base,
            Direction = direction ?? [],
            Shifts = shifts,
            ChangeEnds = ends,
            ChangeIndices = indices,
            ChangeValues = values,
        };
    }
}
