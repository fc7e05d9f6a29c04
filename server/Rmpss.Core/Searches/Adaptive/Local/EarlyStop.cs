using Rmpss.Evaluations;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// Gives up a local search that is too slow to beat the best value, or is heading for a known minimum.
/// </summary>
/// <param name="value">The value to beat.</param>
/// <param name="minima">The known minima.</param>
/// <param name="start">Where the search began.</param>
internal sealed class EarlyStop(double value, IReadOnlyList<Trial> minima, double[] start)
{
    /// <summary>A search with only this share of the way to a known minimum left will end there. Tuned.</summary>
    private const double Arrived = 0.1;

    /// <summary>The first steps have no model yet, so their pace says little.</summary>
    private const int GraceTurns = 2;

    /// <summary>A search that would need more steps than this, at its present pace, is given up. Tuned.</summary>
    private const double Hope = 10;

    public double ToBeat => value;

    /// <summary>Whether the search was given up.</summary>
    public bool HasFired { get; private set; }

    /// <summary>The value of the known minimum that it had come most of the way to, if that is why.</summary>
    public double? Revisited { get; private set; }

    /// <summary>
    /// Whether to give up at this point, after a step that gained or promised <paramref name="pace"/>.
    /// </summary>
    public bool FiresAt(Trial here, double pace, int turn)
    {
        Revisited = minima
            .Where(minimum =>
                here.Value >= Math.Max(value, minimum.Value)
                && Vec.Distance(here.Point, minimum.Point) <= Arrived * Vec.Distance(start, minimum.Point)
            )
            .Min(minimum => (double?)minimum.Value);
        return HasFired = Revisited is not null || turn >= GraceTurns && here.Value - value > Hope * pace;
    }

    /// <summary>Whether to give up, knowing that the search cannot get below <paramref name="floor"/>.</summary>
    public bool FiresAbove(double floor) => HasFired = value < floor;
}
