namespace Rmpss.Numerics;

/// <summary>A vector that is mostly zero.</summary>
internal sealed record Sparse(int[] Indices, double[] Values)
{
    public static Sparse Of(IEnumerable<(int Index, double Value)> entries)
    {
        var kept = entries.Where(entry => entry.Value != 0).ToArray();
        return new(Array.ConvertAll(kept, entry => entry.Index), Array.ConvertAll(kept, entry => entry.Value));
    }

    public Sparse Shifted(int offset) => new(Array.ConvertAll(Indices, index => index + offset), Values);

    public double Dot(ReadOnlySpan<double> other)
    {
        var sum = 0.0;
        for (var k = 0; k < Indices.Length; k++)
        {
            sum += Values[k] * other[Indices[k]];
        }

        return sum;
    }

    /// <summary>target += factor * this.</summary>
    public void AddTo(Span<double> target, double factor)
    {
        for (var k = 0; k < Indices.Length; k++)
        {
            target[Indices[k]] += factor * Values[k];
        }
    }
}
