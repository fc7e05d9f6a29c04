using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>The moves that add, drop and swap holdings, and those that pass one lot.</summary>
internal static class Exchanges
{
    /// <summary>Beyond this many weights, each giver meets only some of the takers, spread evenly.</summary>
    private const int MostPairs = 40_000;

    /// <summary>
    /// Where no rule sets a least size, a new holding gets this share of the giver: enough to feel its slope.
    /// </summary>
    private const double Toehold = 1e-4;

    /// <param name="point">A feasible point in the user's units.</param>
    /// <param name="shares">The same in shares, with one more for an unused total.</param>
    /// <param name="rules">Its rules.</param>
    /// <param name="units">The weight that a whole share buys.</param>
    public static IEnumerable<Transfer> From(double[] point, double[] shares, Holdings rules, double[] units)
    {
        var hasRoom = point.Count(weight => weight != 0) < rules.Most;
        var givers = Enumerable
            .Range(0, shares.Length)
            .Where(i => IsUnused(i) || point[i] != 0 || !rules.IsSparse && shares[i] > 0)
            .ToList();
        var stride = 1 + (int)((long)givers.Count * shares.Length / MostPairs);
        foreach (var giver in givers)
        {
            for (var taker = giver % stride; taker < shares.Length; taker += stride)
            {
                foreach (var amount in taker == giver ? [] : Amounts(giver, taker))
                {
                    yield return new(giver, taker, amount);
                }
            }
        }

        IEnumerable<double> Amounts(int giver, int taker)
        {
            var isNew = !IsUnused(taker) && point[taker] == 0;
            var whole = IsUnused(giver) ? shares[giver] : point[giver] / units[giver];
            var lot = Math.Max(InShares(rules.Step, giver), InShares(rules.Step, taker));
            if (rules.IsSparse && (!IsUnused(giver) || hasRoom && isNew))
            {
                yield return whole;
            }

            if (rules.IsSparse && isNew && hasRoom)
            {
                var least = Math.Max(Math.Max(lot, InShares(rules.Smallest, taker)), Toehold * Math.Abs(whole));
                yield return least;
                yield return whole / 2;
                yield return rules.Lower[taker] < 0 ? -least : least;
            }
            else if (lot > 0 && !(rules.IsSparse && isNew))
            {
                yield return lot;
            }
        }

        bool IsUnused(int i) => i == point.Length;

        double InShares(double weight, int i) => IsUnused(i) ? 0 : weight / units[i];
    }
}
