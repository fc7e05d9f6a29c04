using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Rmpss.Numerics;

/// <summary>
/// A = QR for a tall matrix whose columns come and go, and whose rows are blanked and restored.
/// Each change costs rows times columns (Daniel, Gragg, Kaufman and Stewart, 1976).
/// </summary>
internal sealed class ThinQr(int length, int mostColumns)
{
    private readonly List<double[]> q = [];
    private readonly List<double[]> r = [];

    /// <summary>Returns Q' v, and leaves (I − QQ') v in the vector.</summary>
    public double[] Split(Span<double> vector)
    {
        var parts = new double[q.Count];
        Vec.Orthogonalise(vector, CollectionsMarshal.AsSpan(q), parts);
        return parts;
    }

    /// <summary>Solves R x = parts.</summary>
    public double[] Coefficients(double[] parts)
    {
        var result = new double[q.Count];
        for (var i = q.Count - 1; i >= 0; i--)
        {
            result[i] = (parts[i] - Vec.Dot(r[i].AsSpan((i + 1)..q.Count), result.AsSpan(i + 1))) / r[i][i];
        }

        return result;
    }

    /// <summary>Adds to <paramref name="x"/> the shortest d with A'd = <paramref name="residuals"/>.</summary>
    public void Correct(Span<double> x, double[] residuals)
    {
        for (var i = 0; i < q.Count; i++)
        {
            var part = residuals[i] / r[i][i];
            Vec.AddTo(residuals.AsSpan(i + 1), -part, r[i].AsSpan((i + 1)..q.Count));
            Vec.AddTo(x, part, q[i]);
        }
    }

    /// <summary>Appends a column, given the two results of <see cref="Split"/> on it.</summary>
    public void AddColumn(double[] parts, double[] remainder)
    {
        Debug.Assert(parts.Length == q.Count && q.Count < mostColumns);
        var last = q.Count;
        var norm = Vec.Norm(remainder);
        for (var i = 0; i < last; i++)
        {
            r[i][last] = parts[i];
        }

        q.Add(Vec.Times(1 / norm, remainder));
        r.Add(new double[mostColumns]);
        r[last][last] = norm;
    }

    public void RemoveColumn(int column)
    {
        var last = q.Count - 1;
        foreach (var row in r)
        {
            Array.Copy(row, column + 1, row, column, last - column);
            row[last] = 0;
        }

        for (var i = column; i < last; i++)
        {
            Rotate(i, q[i + 1], r[i + 1], r[i][i], r[i + 1][i]);
        }

        q.RemoveAt(last);
        r.RemoveAt(last);
    }

    /// <summary>Sets a row of A to zero, given what <see cref="Split"/> left of that row's unit vector.</summary>
    public void BlankRow(int row, double[] remainder)
    {
        var (spareQ, spareR) = (Vec.Times(1 / Vec.Norm(remainder), remainder), new double[mostColumns]);
        for (var i = q.Count - 1; i >= 0; i--)
        {
            Rotate(i, spareQ, spareR, spareQ[row], -q[i][row]);
            q[i][row] = 0;
        }
    }

    public void RestoreRow(int row, ReadOnlySpan<double> entries)
    {
        var (spareQ, spareR) = (Vec.Unit(length, row), new double[mostColumns]);
        entries.CopyTo(spareR);
        for (var i = 0; i < q.Count; i++)
        {
            Rotate(i, spareQ, spareR, r[i][i], spareR[i]);
        }
    }

    /// <summary>The Givens rotation that turns (a, b) into (|(a, b)|, 0), on column i of Q and row i of R.</summary>
    private void Rotate(int i, double[] otherQ, double[] otherR, double a, double b)
    {
        var norm = Math.Sqrt(a * a + b * b);
        var (cos, sin) = (a / norm, b / norm);
        Turn(q[i], otherQ);
        Turn(r[i].AsSpan(i..q.Count), otherR.AsSpan(i..q.Count));

        void Turn(Span<double> first, Span<double> second)
        {
            var j = 0;
            for (; j <= first.Length - Simd.Count; j += Simd.Count)
            {
                var (x, y) = (Simd.At(first, j), Simd.At(second, j));
                Simd.Put(first, j, cos * x + sin * y);
                Simd.Put(second, j, cos * y - sin * x);
            }

            for (; j < first.Length; j++)
            {
                (first[j], second[j]) = (cos * first[j] + sin * second[j], cos * second[j] - sin * first[j]);
            }
        }
    }
}
