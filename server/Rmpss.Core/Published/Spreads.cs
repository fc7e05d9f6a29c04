using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Published;

/// <summary>
/// How far the paper's moves can go. Each moves one weight, and the other significant ones pay equal shares,
/// so a few extremes and sums of the payers settle it without the move being made.
/// </summary>
internal sealed class Spreads
{
    private readonly Polytope polytope;
    private readonly double[] point,
        levels,
        payerRates;
    private readonly int payerCount;
    private readonly TwoLeast weights = new(),
        roomBelow = new(),
        roomAbove = new();

    public Spreads(Polytope polytope, double[] point, double sparsityThreshold)
    {
        (this.polytope, this.point, Payers) = (polytope, point, new double[point.Length]);
        HasSides = polytope.Limits.Count > 0;
        for (var k = 0; k < point.Length; k++)
        {
            HasSides |= polytope.Upper[k] is > 0 and < 1 || polytope.Lower[k] > 0;
            if (point[k] > sparsityThreshold && polytope.IsFree(k))
            {
                (Payers[k], payerCount) = (1, payerCount + 1);
                weights.Add(k, point[k]);
                roomBelow.Add(k, point[k] - polytope.Lower[k]);
                roomAbove.Add(k, polytope.Upper[k] - point[k]);
            }
        }

        levels = [.. polytope.Limits.Select(limit => Vec.Dot(limit.Normal, point))];
        payerRates = [.. polytope.Limits.Select(limit => Vec.Dot(limit.Normal, Payers))];
    }

    /// <summary>1 for each significant weight, and 0 for the rest.</summary>
    public double[] Payers { get; }

    /// <summary>Whether anything but a weight running out can stop a move.</summary>
    public bool HasSides { get; }

    public int PayersFor(int mover) => payerCount - (int)Payers[mover];

    public double PoorestPayerFor(int mover) => weights.Without(mover);

    /// <summary>How far a weight can move, up for a sign of 1, before a bound or a limit stops it.</summary>
    public double Reach(int mover, int sign)
    {
        var share = 1.0 / PayersFor(mover);
        var reach = Math.Min(
            Polytope.Room(point[mover], sign, polytope.Lower[mover], polytope.Upper[mover]),
            Math.Max(0, (sign > 0 ? roomBelow : roomAbove).Without(mover) / share)
        );
        for (var k = 0; k < levels.Length; k++)
        {
            var (normal, low, high) = polytope.Limits[k];
            var rate = sign * (normal[mover] - share * (payerRates[k] - Payers[mover] * normal[mover]));
            reach =
                Math.Abs(rate) > Polytope.Rounding ? Math.Min(reach, Polytope.Room(levels[k], rate, low, high)) : reach;
        }

        return reach;
    }

    private sealed class TwoLeast
    {
        private int owner = -1;
        private double least = double.PositiveInfinity,
            next = double.PositiveInfinity;

        public void Add(int index, double value)
        {
            if (value < next)
            {
                (owner, least, next) = value < least ? (index, value, least) : (owner, least, value);
            }
        }

        public double Without(int index) => index == owner ? next : least;
    }
}
