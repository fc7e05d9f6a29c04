using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>Takes a point to the bottom of its basin, and remembers the bottoms that it has reached.</summary>
internal sealed class LocalSearch(Terrain terrain, Anchor? anchor = null)
{
    /// <summary>Every step is compared with each remembered minimum, so only the best are kept.</summary>
    private const int MostRemembered = 100;

    private readonly Traits traits = terrain.Traits;
    private readonly List<Trial> minima = [];
    private Trial? lowest;
    private double proven = double.PositiveInfinity;

    /// <summary>How many searches there have been, not counting those that went on from the best point.</summary>
    public int Searches { get; private set; }

    /// <summary>How many of them ended at the best minimum, or were heading for it.</summary>
    public int Agreeing { get; private set; }

    /// <summary>Whether a search has ended at the best point, which has this value.</summary>
    public bool HasEndedAt(double value) => lowest is { } minimum && value >= minimum.Value - traits.Tolerance(value);

    /// <summary>Whether one has also shown that no direction from there helps.</summary>
    public bool HasSettledAt(double value) => HasEndedAt(value) && value >= proven - traits.Polish(value);

    /// <summary>Gives up early once it seems unlikely to get below <paramref name="toBeat"/>.</summary>
    public async Routine<Trial> Settle(Trial start, double toBeat)
    {
        if (start.Failed)
        {
            return start;
        }

        using var credit = terrain.Oracle.As("descent");
        var stop = new EarlyStop(toBeat, minima, start.Point);

        // A weight that would pay a fee to leave the start stays there.
        var within = anchor is { HasJumps: true }
            ? terrain with
            {
                Region = anchor.Moving(anchor.Moved(start.Point), start.Point),
            }
            : terrain;
        var (found, isProven) = await new Descent(within, stop, anchor).From(start);
        if (stop.Revisited is null)
        {
            await Remember(found);
        }

        Count(stop.Revisited ?? found.Value, isFresh: lowest is null || double.IsFinite(toBeat));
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
        var isAlike = Math.Abs(gain) <= traits.Polish(end);
        var isNew = gain > 0 && !isAlike;
        Searches += isFresh || isNew ? 1 : 0;
        Agreeing = isNew ? 1 : Agreeing + (isFresh && isAlike ? 1 : 0);
    }

    /// <summary>One evaluation halfway to the best minimum shows whether this one lies in another basin.</summary>
    private async Routine<Trial> Remember(Trial found)
    {
        if (lowest is { } other && !traits.HasBasins)
        {
            var middle = await terrain.Oracle.Try(Vec.Between(other.Point, found.Point, 0.5));
            traits.NoteMidpoint(other.Value, middle.Value, found.Value);
        }

        if (lowest is { } best)
        {
            traits.NoteMinimum(found.Value, best.Value);
        }

        minima.Add(found);
        if (minima.Count > MostRemembered)
        {
            minima.Remove(minima.MaxBy(minimum => minimum.Value));
        }

        return found;
    }
}
