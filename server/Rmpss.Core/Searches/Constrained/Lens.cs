using Rmpss.Evaluations;
using Rmpss.Numerics;

namespace Rmpss.Searches.Constrained;

/// <summary>Shows the outputs as one number, so that any search for one number can be used on them.</summary>
internal sealed class Lens(SearchContext context, Func<double[], double> valueOf)
    : Oracle(context.Table, context.Incumbent)
{
    private Trial best = new(context.Domain.Start, double.PositiveInfinity);

    /// <summary>Once the run has spent this much, a question throws <see cref="OverException"/>.</summary>
    public long Until { get; init; } = long.MaxValue;

    public override Trial Best => best;

    public static double[]? ReadingsAt(SearchContext context, double[] point)
    {
        var x = new double[context.Domain.Width];
        return context.Domain.TryPlace(point, x) ? context.Table.Readings[context.Domain.KeyOf(x)]?.Readings : null;
    }

    public override Credit As(string strategy) => context.Oracle.As(strategy);

    public override async Routine<double[]> Evaluate(Points points)
    {
        if (Spent >= Until)
        {
            throw new OverException();
        }

        await context.Oracle.Evaluate(points);
        return Vec.Of(
            points.Count,
            i =>
            {
                var point = points.Get(i, context.Domain.Region.Size);
                var value =
                    ReadingsAt(context, point) is { } readings && valueOf(readings) is var own && double.IsFinite(own)
                        ? own
                        : double.PositiveInfinity;
                best = best.Or(new(point, value));
                return value;
            }
        );
    }

    /// <summary>Unwinds a search that has had its share of the evaluations.</summary>
    public sealed class OverException : Exception;
}
