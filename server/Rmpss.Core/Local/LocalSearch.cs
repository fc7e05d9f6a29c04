using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>Runs the <see cref="Descent"/> from each start, and keeps the points at which they ended or were given up.</summary>
internal sealed class LocalSearch(SearchContext context, TransactionCosts? costs = null)
{
    /// <summary>Every step is compared with each remembered minimum, so only the best are kept.</summary>
    private const int MostRemembered = 100;

    private readonly LandscapeFeatures features = context.Features;
    private List<Trial> minima = [];
    private Trial? lowest;
    private double proven = double.PositiveInfinity;

    /// <summary>How many searches there have been, not counting those that went on from the best point.</summary>
    public int Searches { get; private set; }

    /// <summary>How many of them ended at the best minimum, or were heading for it.</summary>
    public int Agreeing { get; private set; }

    /// <summary>Whether a search has ended at the best point, which has this value.</summary>
    public bool HasEndedAt(double value) => lowest is { } minimum && value >= minimum.Value - features.Tolerance(value);

    /// <summary>Whether one has shown that no direction helps, there or at a point that is all but as good.</summary>
    public bool HasSettledAt(double value) => double.IsFinite(proven) && value >= proven - features.Polish(value);

    /// <summary>Gives up early once it seems unlikely to get below <paramref name="toBeat"/>.</summary>
    public async Routine<Trial> Settle(Trial start, double toBeat) =>
        start.Failed ? start : await Descend(start, new(toBeat, minima, start.Point));

    /// <summary>The value of the minimum that a start leads to, however poor that is.</summary>
    public async Routine<double> EndFrom(Trial start)
    {
        var stop = new EarlyStop(context.Oracle.Best.Value, minima, start.Point) { IsPatient = true };
        var found = await Descend(start, stop);
        return stop.Revisited ?? found.Value;
    }

    private async Routine<Trial> Descend(Trial start, EarlyStop stop)
    {
        using var credit = context.Oracle.As("descent");

        // A weight that would pay a fee to leave the start stays there.
        var region = costs is { AreFixed: true } ? costs.Moving(costs.Moved(start.Point), start.Point) : context.Region;
        var (found, isProven) = await new Descent(context with { Region = region }, stop, costs).From(start);
        if (stop.Revisited is null && lowest is { } best)
        {
            // One evaluation halfway to the best minimum shows whether this one lies in another basin.
            if (!features.HasBasins)
            {
                var middle = await context.Oracle.Try(Vec.Between(best.Point, found.Point, 0.5));
                features.NoteMidpoint(best.Value, middle.Value, found.Value);
            }

            features.NoteMinimum(found.Value, best.Value);
        }

        minima = stop.Revisited is null
            ? [.. minima.Append(found).OrderBy(own => own.Value).Take(MostRemembered)]
            : minima;
        Count(stop.Revisited ?? found.Value, isFresh: lowest is null || double.IsFinite(stop.ToBeat));
        if (!stop.HasFired)
        {
            lowest = lowest?.Or(found) ?? found;
            proven = isProven ? Math.Min(proven, found.Value) : proven;
        }

        return found;
    }

    private void Count(double end, bool isFresh)
    {
        var gain = (lowest?.Value ?? double.PositiveInfinity) - end;
        var isAlike = Math.Abs(gain) <= features.Polish(end);
        var isNew = gain > 0 && !isAlike;
        Searches += isFresh || isNew ? 1 : 0;
        Agreeing = isNew ? 1 : Agreeing + (isFresh && isAlike ? 1 : 0);
    }
}
