using System.Numerics.Tensors;

namespace Rmpss.Numerics;

/// <summary>
/// Points that differ little from one another, as the contract's message of this name describes them.
/// Journals hold these, so the arithmetic of <see cref="CopyTo"/> can never change.
/// </summary>
internal sealed record CompactPoints
{
    public required double[] Base { get; init; }

    public double[] Direction { get; init; } = [];

    public double[] Shifts { get; init; } = [];

    public double[] Scale { get; init; } = [];

    public double[] Offset { get; init; } = [];

    public required int[] ChangeEnds { get; init; }

    public required int[] ChangeIndices { get; init; }

    public required double[] ChangeValues { get; init; }

    public int Count => ChangeEnds.Length;

    /// <summary>Where the changes of a point begin. The index may be <see cref="Count"/>.</summary>
    public int ChangeStart(int index) => index == 0 ? 0 : ChangeEnds[index - 1];

    public double ShiftOf(int index) => Direction.Length == 0 ? 0 : Shifts[index];

    /// <summary>One coordinate of what a shift makes of the base, before any scale.</summary>
    public double StemAt(double shift, int coordinate) =>
        Direction.Length == 0 ? Base[coordinate] : Base[coordinate] + shift * Direction[coordinate];

    /// <summary>Writes what the points with this shift are before their changes.</summary>
    public void CopyStemTo(double shift, Span<double> point)
    {
        // MultiplyAdd rounds the product, as the contract requires; FusedMultiplyAdd would not.
        if (Direction.Length == 0)
        {
            Base.CopyTo(point);
        }
        else
        {
            TensorPrimitives.MultiplyAdd(Direction, shift, Base, point);
        }

        if (Scale.Length > 0)
        {
            TensorPrimitives.MultiplyAdd(Scale, point[..Scale.Length], Offset, point);
        }
    }

    /// <summary>The points at some indices, which rise.</summary>
    public CompactPoints Only(ReadOnlySpan<int> indices)
    {
        var changes = 0;
        foreach (var index in indices)
        {
            changes += ChangeEnds[index] - ChangeStart(index);
        }

        var builder = new CompactBuilder(indices.Length, changes);
        foreach (var index in indices)
        {
            for (var k = ChangeStart(index); k < ChangeEnds[index]; k++)
            {
                builder.Change(ChangeIndices[k], ChangeValues[k]);
            }

            builder.EndPoint(ShiftOf(index));
        }

        return builder.In(this);
    }

    public void CopyTo(int index, Span<double> point)
    {
        CopyStemTo(ShiftOf(index), point);
        for (var k = ChangeStart(index); k < ChangeEnds[index]; k++)
        {
            point[ChangeIndices[k]] = ChangeValues[k];
        }
    }
}
