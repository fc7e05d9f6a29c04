using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>Early termination of a descent: once f(x) - toBeat > MostSteps · pace, or x nears a known minimum.</summary>
internal sealed class EarlyStop(double toBeat, IReadOnlyList<Trial> minima, double[] start)
{
    /// <summary>
    /// It will end at a minimum m once |x - m| ≤ Arrived · |start - m|. A patient descent must come closer, or it would
    /// take two neighbouring minima for one. Tuned.
    /// </summary>
    private const double Arrived = 0.1,
        SurelyArrived = 0.01;

    /// <summary>The first steps have no model yet, so their pace says little.</summary>
    private const int GraceTurns = 2;

    /// <summary>It is too slow if f(x) - toBeat exceeds this many steps at its present pace. Tuned.</summary>
    private const double MostSteps = 10;

    /// <summary>Shares of the way to a minimum. They crowd where a basin of the point's own would show.</summary>
    private static readonly double[] Stations = [0.003, 0.03, 0.1, 0.25, 0.5, 0.75];

    public double ToBeat => toBeat;

    /// <summary>Whether only a known minimum ends it, since the aim is to learn where it leads.</summary>
    public bool IsPatient { get; init; }

    /// <summary>Whether the descent was given up.</summary>
    public bool HasFired { get; private set; }

    /// <summary>The value of the known minimum that it had come most of the way to, if that is why.</summary>
    public double? Revisited { get; private set; }

    /// <summary>Whether a descent that has come down to this value is worth the dear steps that finish one.</summary>
    public bool IsWorthFinishing(double value) => IsPatient || value <= toBeat;

    /// <summary>The pace is what the last step gained or promised.</summary>
    public bool FiresAt(Trial here, double pace, int turn)
    {
        var share = IsPatient ? SurelyArrived : Arrived;
        Revisited = minima
            .Where(known => here.Value >= Math.Max(toBeat, known.Value))
            .Where(known => Vec.Distance(here.Point, known.Point) <= share * Vec.Distance(start, known.Point))
            .Min(known => (double?)known.Value);
        var isTooSlow = !IsPatient && turn >= GraceTurns && here.Value - toBeat > MostSteps * pace;
        return HasFired = Revisited is not null || isTooSlow;
    }

    /// <summary>
    /// The hill-valley test (Ursem, 1999), for a patient descent that has jammed: it leads to the best known minimum if the
    /// straight way there is all downhill.
    /// </summary>
    public async Routine<bool> FiresInSightOfMinimum(Oracle oracle, Trial here)
    {
        if (IsPatient && minima is [var best, ..] && here.Value > best.Value)
        {
            var way = await oracle.Evaluate(Stations.Select(share => Vec.Between(here.Point, best.Point, share)));
            HasFired = way.Prepend(here.Value).Zip(way.Append(best.Value)).All(pair => pair.First > pair.Second);
            Revisited = HasFired ? best.Value : null;
        }

        return HasFired;
    }

    /// <summary>Whether to give up, knowing that the descent cannot get below <paramref name="floor"/>.</summary>
    public bool FiresAbove(double floor) => HasFired = !IsPatient && toBeat < floor;
}
