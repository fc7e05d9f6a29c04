using System.Diagnostics;

namespace Rmpss.Numerics;

/// <summary>A symmetric positive definite matrix as L L'.</summary>
internal sealed class Cholesky
{
    /// <summary>So many vectors stay in the processor's cache while the factor is read once for them all.</summary>
    private const int Block = 16;

    private readonly double[][] rows;

    private Cholesky(double[][] rows) => this.rows = rows;

    /// <summary>Overwrites the lower triangle with its factor. Null if the matrix is not positive definite.</summary>
    public static Cholesky? InPlace(double[][] matrix)
    {
        for (var i = 0; i < matrix.Length; i++)
        {
            var row = matrix[i];
            for (var j = 0; j <= i; j++)
            {
                var rest = row[j] - Vec.Dot(row.AsSpan(0, j), matrix[j].AsSpan(0, j));
                row[j] = j < i ? rest / matrix[j][j] : Math.Sqrt(rest);
            }

            if (!(row[i] > 0 && double.IsFinite(row[i])))
            {
                return null;
            }
        }

        return new(matrix);
    }

    public double LogDeterminant => 2 * rows.Select((row, i) => Math.Log(row[i])).Sum();

    /// <summary>A row of the factor, up to its diagonal.</summary>
    public ReadOnlySpan<double> this[int index] => rows[index].AsSpan(0, index + 1);

    /// <summary>The matrix with one more row and column, given the new row of its factor.</summary>
    public Cholesky With(double[] row) => new([.. rows, row]);

    /// <summary>The diagonal of the matrix's inverse.</summary>
    public double[] InverseDiagonal() => [.. InverseColumns().Select(column => Vec.Dot(column, column))];

    /// <summary>The lower triangle of the matrix's inverse.</summary>
    public double[][] Inverse()
    {
        // Reversed, the columns of L's inverse have their zeros last, where products can leave them out.
        double[][] columns = [.. InverseColumns()];
        Array.ForEach(columns, Array.Reverse);
        return [.. columns.Select((column, i) => Matrix.Times(columns.AsSpan(..(i + 1)), column.AsSpan(..^i)))];
    }

    /// <summary>Solves L x = b.</summary>
    public double[] Forward(ReadOnlySpan<double> b)
    {
        var x = new double[b.Length];
        var first = Math.Max(0, b.IndexOfAnyExcept(0.0));
        for (var i = first; i < x.Length; i++)
        {
            x[i] = (b[i] - Vec.Dot(rows[i].AsSpan(first..i), x.AsSpan(first..i))) / rows[i][i];
        }

        return x;
    }

    /// <summary>The same for several b, which is quicker than for each alone.</summary>
    public void ForwardInPlace(double[][] all)
    {
        var products = new double[Block];
        foreach (var block in all.Chunk(Block))
        {
            for (var i = 0; i < rows.Length; i++)
            {
                Matrix.Dots(block, rows[i].AsSpan(0, i), products);
                for (var k = 0; k < block.Length; k++)
                {
                    block[k][i] = (block[k][i] - products[k]) / rows[i][i];
                }
            }
        }
    }

    /// <summary>Solves L' x = b.</summary>
    public double[] Backward(ReadOnlySpan<double> b)
    {
        Debug.Assert(b.Length == rows.Length);
        var x = b.ToArray();
        for (var i = x.Length - 1; i >= 0; i--)
        {
            x[i] /= rows[i][i];
            Vec.AddTo(x.AsSpan(0, i), -x[i], rows[i].AsSpan(0, i));
        }

        return x;
    }

    private IEnumerable<double[]> InverseColumns() => rows.Select((_, i) => Forward(Vec.Unit(rows.Length, i)));
}
