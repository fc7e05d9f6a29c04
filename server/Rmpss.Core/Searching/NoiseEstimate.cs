using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>
/// The noise level, after ECnoise (Moré and Wild, 2011): the second largest of |f[a, b, c]| (b - a)(c - b), for the divided
/// differences of neighbours a, b, c on a very short line. Difference steps follow from it.
/// </summary>
/// <remarks>
/// Departs by using six uneven points and second differences, in place of an even table of every order, and by
/// lengthening the line until the values change.
/// </remarks>
internal static class NoiseEstimate
{
    /// <summary>Over this distance a smooth function curves by far less than its rounding.</summary>
    private const double Finest = 1e-11;

    /// <summary>Ten times longer each, the lines grow from the finest to a tenth of a coordinate's range.</summary>
    private const int Decades = 10;

    /// <summary>Guards the division when the random end of the line falls on its start.</summary>
    private const double LeastSpan = 1e-6;

    /// <summary>Rounding to a step q has the standard deviation q / √12.</summary>
    private const double RoundingOfStep = 0.3;

    /// <summary>Values exactly on a line still have the rounding of their points: this share of a step.</summary>
    private const double ExactLine = 1e-5;

    /// <summary>Uneven, since on an even grid the rounding of a linear function can repeat and cancel.</summary>
    private static readonly double[] Offsets = [0, 0.83, 2.11, 2.87, 4.19, 5];

    public static async Routine<double> At(Trial here, SearchContext context)
    {
        using var credit = context.Oracle.As("precision");
        var other = context.Sample();
        var span = Math.Max(Vec.Distance(here.Point, other), LeastSpan);
        var floor = Vec.Epsilon * Math.Abs(here.Value) / 2;
        var values = await Along(Offsets.Select(offset => offset * Finest));
        if (values.Distinct().Count() < values.Length - 1)
        {
            // The values are too coarse to change over so short a line. Find how long one must be.
            var lengths = Vec.Of(Decades, k => Finest * Math.Pow(10, k + 1));
            var visible = LandscapeFeatures.Margin * floor;
            var first = Array.FindIndex(await Along(lengths), value => Math.Abs(value - here.Value) > visible);
            if (first < 0)
            {
                return floor;
            }

            values = await Along(Offsets.Select(offset => offset * Math.Min(2 * lengths[first], span / Offsets[^1])));
        }

        var strays = Strays(values);
        var steps = values.Zip(values.Skip(1), (a, b) => Math.Abs(a - b)).Where(double.IsFinite).ToList();
        var quantum = steps.Where(step => step > 0).DefaultIfEmpty(0).Min();

        // The largest stray is left out, since it may be a kink. Values that repeat show their steps directly.
        var noise = steps.Contains(0) ? RoundingOfStep * quantum : strays.SkipLast(1).DefaultIfEmpty(0).Max();
        return Math.Max(floor, noise > 0 ? noise : ExactLine * quantum);

        Routine<double[]> Along(IEnumerable<double> lengths) =>
            context.Oracle.Evaluate(
                lengths.Select(length => Vec.Between(here.Point, other, Math.Min(1, length / span)))
            );
    }

    /// <summary>How far each value lies from the line through its neighbours, in rising order.</summary>
    private static List<double> Strays(double[] values)
    {
        var bends = new List<(double Bend, double Span)>();
        for (var k = 1; k + 1 < values.Length; k++)
        {
            var (before, after) = (Offsets[k] - Offsets[k - 1], Offsets[k + 1] - Offsets[k]);
            var turn = (values[k + 1] - values[k]) / after - (values[k] - values[k - 1]) / before;
            bends.AddRange(double.IsFinite(turn) ? [(turn / (before + after), before * after)] : []);
        }

        // Under very wide bounds even this line is long enough to curve. Noise seldom bends one way throughout.
        var curve =
            bends.Count > 2 && bends.TrueForAll(entry => entry.Bend > 0) ? bends.Average(entry => entry.Bend) : 0;
        return [.. bends.Select(entry => Math.Abs(entry.Bend - curve) * entry.Span).Order()];
    }
}
