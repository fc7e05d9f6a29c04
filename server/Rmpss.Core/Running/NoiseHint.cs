using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Running;

/// <summary>
/// Notices undeclared noise at no cost, as a nugget effect: the closest pairs of points have
/// |Δf| / spread > max(Negligible, Steep · distance / width), for the spread and the width of all the rows.
/// </summary>
internal static class NoiseHint
{
    /// <summary>The first rows are enough: they hold a model's points, or the survey's shortest line.</summary>
    private const int MostRows = 400;

    /// <summary>Of this many closest pairs, all but one must be steep.</summary>
    private const int Pairs = 5;

    /// <summary>A pair is steep at this many times the slope across all the points.</summary>
    private const double Steep = 4;

    /// <summary>Differences below this share of the spread of values are taken for rounding.</summary>
    private const double Negligible = 1e-5;

    /// <summary>A sentence for the result's message, or null.</summary>
    public static string? Of(EvaluationTable table, Relaxation relaxation)
    {
        var rows = table
            .Earlier.Take(MostRows)
            .Select(row => row.Given)
            .Concat(table.Kept.Take(MostRows))
            .Where(row => double.IsFinite(row.Value))
            .ToList();
        if (rows.Count <= 2 * Pairs)
        {
            return null;
        }

        // Neighbours in this order are close if any points are, and it spares comparing all with all.
        var rng = new Rng(0);
        var axis = Array.ConvertAll(relaxation.Scales, scale => scale * rng.Normal());
        var ordered = rows.OrderBy(row => Vec.Dot(axis, relaxation.Features(row.X))).ToList();
        var closest = Enumerable
            .Range(1, 3)
            .SelectMany(gap => ordered.Zip(ordered.Skip(gap), Between))
            .OrderBy(pair => pair.Distance)
            .Take(Pairs)
            .ToList();

        var far = rows.Select(row => Between(row, rows[0])).ToList();
        var spread = Top(far.Select(pair => pair.Difference));
        var width = Top(far.Select(pair => pair.Distance));
        var steep = closest.Count(pair =>
            pair.Difference > spread * Math.Max(Negligible, Steep * pair.Distance / width)
        );
        return steep < Pairs - 1 || closest.Exists(pair => pair.Difference == 0)
            ? null
            : $"The values look noisy: at nearly the same point they differ by about {Text.Number(Vec.Median(closest.Select(pair => pair.Difference)), 1)}. If so, the best of them was lucky; set noise to get an estimate of the true value.";

        (double Distance, double Difference) Between(Evaluation a, Evaluation b) =>
            (relaxation.Distance(a.X, b.X), Math.Abs(a.Value - b.Value));

        // The very largest may be penalties.
        static double Top(IEnumerable<double> sizes) => sizes.OrderDescending().ElementAt(2);
    }
}
