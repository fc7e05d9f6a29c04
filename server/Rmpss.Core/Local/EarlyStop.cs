using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>Gives up a descent from a start that is too slow to beat a value, or heads for a known minimum.</summary>
internal sealed class EarlyStop(double toBeat, IReadOnlyList<Trial> minima, double[] start)
{
    /// <summary>It will end at a minimum m once |x - m| ≤ Arrived · |start - m|. Tuned.</summary>
    private const double Arrived = 0.1;

    /// <summary>The first steps have no model yet, so their pace says little.</summary>
    private const int GraceTurns = 2;

    /// <summary>It is too slow if f(x) - toBeat exceeds this many steps at its present pace. Tuned.</summary>
    private const double MostSteps = 10;

    public double ToBeat => toBeat;

    /// <summary>Whether the descent was given up.</summary>
    public bool HasFired { get; private set; }

    /// <summary>The value of the known minimum that it had come most of the way to, if that is why.</summary>
    public double? Revisited { get; private set; }

    /// <summary>The pace is what the last step gained or promised.</summary>
    public bool FiresAt(Trial here, double pace, int turn)
    {
        Revisited = minima
            .Where(known => here.Value >= Math.Max(toBeat, known.Value))
            .Where(known => Vec.Distance(here.Point, known.Point) <= Arrived * Vec.Distance(start, known.Point))
            .Min(known => (double?)known.Value);
        return HasFired = Revisited is not null || turn >= GraceTurns && here.Value - toBeat > MostSteps * pace;
    }

    /// <summary>Whether to give up, knowing that the descent cannot get below <paramref name="floor"/>.</summary>
    public bool FiresAbove(double floor) => HasFired = toBeat < floor;
}
