using Rmpss.Numerics;

namespace Rmpss.Tests.Core;

public class ThinQrTests
{
    [Fact]
    public void It_fits_a_line_by_least_squares()
    {
        var factors = Of([1, 1, 1], [0, 1, 2]);
        double[] heights = [6, 0, 0];

        Rig.AssertClose([5, -3], factors.Coefficients(factors.Split(heights)));
        Rig.AssertClose([1, -2, 1], heights);
    }

    [Fact]
    public void A_correction_is_the_shortest_that_meets_the_residuals()
    {
        double[] x = [10, 10, 10];
        Of([1, 1, 0], [0, 1, 1]).Correct(x, [3, 0]);

        Rig.AssertClose([12, 11, 9], x);
    }

    [Fact]
    public void It_keeps_up_as_columns_come_and_go_and_rows_are_blanked_and_restored()
    {
        const int Length = 11;
        var (rng, factors, blank) = (new Rng(1), new ThinQr(Length, 5), new List<int>());
        var columns = new List<double[]>();
        double[] Visible(double[] column) => Vec.Of(Length, i => blank.Contains(i) ? 0 : column[i]);

        for (var turn = 0; turn < 500; turn++)
        {
            var row = rng.Below(Length);
            if (blank.Remove(row))
            {
                factors.RestoreRow(row, [.. columns.Select(column => column[row])]);
            }
            else if (blank.Count < 4 && rng.Below(3) == 0)
            {
                var remainder = Vec.Unit(Length, row);
                factors.Split(remainder);
                factors.BlankRow(row, remainder);
                blank.Add(row);
            }
            else if (rng.Below(5) is var k && k < columns.Count)
            {
                factors.RemoveColumn(k);
                columns.RemoveAt(k);
            }
            else
            {
                columns.Add(Vec.Of(Length, _ => rng.Normal()));
                var remainder = Visible(columns[^1]);
                factors.AddColumn(factors.Split(remainder), remainder);
            }

            var (mix, blend) = (Vec.Of(columns.Count, _ => rng.Normal()), new double[Length]);
            Matrix.AddTo(blend, mix, [.. columns.Select(Visible)]);
            Rig.AssertClose(mix, factors.Coefficients(factors.Split(blend)), 1e-11);
            Rig.AssertClose(new double[Length], blend, 1e-11);
        }
    }

    private static ThinQr Of(params double[][] columns)
    {
        var factors = new ThinQr(columns[0].Length, columns.Length);
        Array.ForEach(columns, column => factors.AddColumn(factors.Split(column), column));
        return factors;
    }
}
