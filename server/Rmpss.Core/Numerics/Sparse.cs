namespace Rmpss.Numerics;

/// <summary>A vector that is mostly zero. Its arrays may be shared, and never change.</summary>
internal readonly record struct Sparse(int[] Indices, double[] Values)
{
    public static Sparse Of(double[] dense)
    {
        int[] indices = [.. Enumerable.Range(0, dense.Length).Where(i => dense[i] != 0)];
        return new(indices, Vec.Pick(dense, indices));
    }

    public Sparse Shifted(int offset) => new(Array.ConvertAll(Indices, index => index + offset), Values);

    public double[] Dense(int length)
    {
        var dense = new double[length];
        AddTo(dense, 1);
        return dense;
    }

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
