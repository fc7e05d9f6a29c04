using System.Numerics;
using System.Runtime.InteropServices;

namespace Rmpss.Numerics;

/// <summary>
/// Products with a matrix that is held as rows, of which only the vector's length is used. Rows go four at a
/// time, so that the vector is read a quarter as often and no sum waits for the one before it.
/// </summary>
internal static class Matrix
{
    public static double[] Times(ReadOnlySpan<double[]> rows, ReadOnlySpan<double> vector)
    {
        var products = new double[rows.Length];
        Dots(rows, vector, products);
        return products;
    }

    /// <summary>Σ weights[k] · rows[k], for one or more rows.</summary>
    public static double[] Combine(ReadOnlySpan<double> weights, ReadOnlySpan<double[]> rows)
    {
        var sum = new double[rows[0].Length];
        AddTo(sum, weights, rows);
        return sum;
    }

    /// <summary>products[k] = rows[k] . vector.</summary>
    public static void Dots(ReadOnlySpan<double[]> rows, ReadOnlySpan<double> vector, Span<double> products)
    {
        var whole = MemoryMarshal.Cast<double, Vector<double>>(vector);
        var k = 0;
        for (; k <= rows.Length - 4; k += 4)
        {
            var a = Whole(rows[k], whole.Length);
            var b = Whole(rows[k + 1], whole.Length);
            var c = Whole(rows[k + 2], whole.Length);
            var d = Whole(rows[k + 3], whole.Length);
            Vector<double> sumA = default,
                sumB = default,
                sumC = default,
                sumD = default;
            for (var i = 0; i < whole.Length; i++)
            {
                var x = whole[i];
                sumA += a[i] * x;
                sumB += b[i] * x;
                sumC += c[i] * x;
                sumD += d[i] * x;
            }

            products[k] = Vector.Sum(sumA) + Rest(rows[k], vector);
            products[k + 1] = Vector.Sum(sumB) + Rest(rows[k + 1], vector);
            products[k + 2] = Vector.Sum(sumC) + Rest(rows[k + 2], vector);
            products[k + 3] = Vector.Sum(sumD) + Rest(rows[k + 3], vector);
        }

        for (; k < rows.Length; k++)
        {
            products[k] = Vec.Dot(rows[k].AsSpan(0, vector.Length), vector);
        }
    }

    /// <summary>target += the sum of factors[k] * rows[k].</summary>
    public static void AddTo(Span<double> target, ReadOnlySpan<double> factors, ReadOnlySpan<double[]> rows)
    {
        var whole = MemoryMarshal.Cast<double, Vector<double>>(target);
        var k = 0;
        for (; k <= rows.Length - 4; k += 4)
        {
            var a = Whole(rows[k], whole.Length);
            var b = Whole(rows[k + 1], whole.Length);
            var c = Whole(rows[k + 2], whole.Length);
            var d = Whole(rows[k + 3], whole.Length);
            Vector<double> ofA = new(factors[k]),
                ofB = new(factors[k + 1]),
                ofC = new(factors[k + 2]),
                ofD = new(factors[k + 3]);
            for (var i = 0; i < whole.Length; i++)
            {
                whole[i] += ofA * a[i] + ofB * b[i] + (ofC * c[i] + ofD * d[i]);
            }

            for (var i = whole.Length * Simd.Count; i < target.Length; i++)
            {
                target[i] +=
                    ofA[0] * rows[k][i] + ofB[0] * rows[k + 1][i] + (ofC[0] * rows[k + 2][i] + ofD[0] * rows[k + 3][i]);
            }
        }

        for (; k < rows.Length; k++)
        {
            Vec.AddTo(target, factors[k], rows[k].AsSpan(0, target.Length));
        }
    }

    private static ReadOnlySpan<Vector<double>> Whole(ReadOnlySpan<double> row, int count) =>
        MemoryMarshal.Cast<double, Vector<double>>(row)[..count];

    /// <summary>The part of a dot product that fills no whole vector.</summary>
    private static double Rest(double[] row, ReadOnlySpan<double> vector)
    {
        var sum = 0.0;
        for (var i = vector.Length & -Simd.Count; i < vector.Length; i++)
        {
            sum += row[i] * vector[i];
        }

        return sum;
    }
}
