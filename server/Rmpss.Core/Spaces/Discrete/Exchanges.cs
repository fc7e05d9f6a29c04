using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>The moves from a feasible point that add, drop and swap holdings, and those of one lot.</summary>
/// <param name="point">In the user's units.</param>
/// <param name="shares">The same in coordinates.</param>
/// <param name="rules">Its rules.</param>
internal sealed class Exchanges(double[] point, double[] shares, Holdings rules)
{
    /// <summary>Beyond this many weights, each giver meets only some of the takers, spread evenly.</summary>
    private const int MostPairs = 40_000;

    /// <summary>
    /// Where no rule sets a least size, a new holding gets this share of the giver: enough to feel its slope.
    /// </summary>
    private const double Toehold = 1e-4;

    private readonly AxisChart chart = rules.Chart;

    /// <summary>The numbers of which no more can be held.</summary>
    private readonly HashSet<int> crowded =
    [
        .. rules.Tallies.Where(tally => tally.In(point) >= tally.Most).SelectMany(tally => tally.Members),
    ];

    public IEnumerable<Transfer> All()
    {
        var singles = rules.Indices.Except(chart.Pools.SelectMany(pool => pool.Members)).SelectMany(Alone).ToList();
        return chart.Pools.SelectMany(Within).Concat(singles).Concat(Swaps(singles.FindAll(move => move.Given == 0)));
    }

    /// <summary>A move that a limit blocks, with each other move that makes room for it.</summary>
    private IEnumerable<Transfer> Swaps(List<Transfer> singles)
    {
        var byFit = singles.ToLookup(move => !chart.Polytope.IsLimited || Fits(move));
        var swaps =
            from blocked in byFit[false]
            from other in singles
            where other.Taker != blocked.Taker
            select blocked with
            {
                Giver = other.Taker,
                Given = -other.Amount,
            };
        return swaps.Take(MostPairs).Where(Fits);

        bool Fits(Transfer move) => chart.Polytope.MeetsSides(move.From(shares));
    }

    private IEnumerable<Transfer> Within(Pool pool)
    {
        int[] members = pool.Unused is { } unused ? [.. pool.Members, unused] : [.. pool.Members];
        var givers = Array.FindAll(members, i => IsUnused(i) || point[i] != 0 || !rules.IsSparse[i] && shares[i] > 0);
        var stride = 1 + (int)((long)givers.Length * members.Length / MostPairs);
        var hasSparse = pool.Members.Any(i => rules.IsSparse[i]);
        foreach (var giver in givers)
        {
            for (var k = giver % stride; k < members.Length; k += stride)
            {
                foreach (var amount in members[k] == giver ? [] : Amounts(giver, members[k], hasSparse))
                {
                    yield return new(giver, members[k], amount);
                }
            }
        }
    }

    private IEnumerable<double> Amounts(int giver, int taker, bool hasSparse)
    {
        var isNew = !IsUnused(taker) && point[taker] == 0 && rules.IsSparse[taker];
        var hasRoom = isNew && !crowded.Contains(taker);
        var whole = IsUnused(giver) ? shares[giver] : point[giver] / chart.Units[giver];
        var lot = Math.Max(LotOf(giver), LotOf(taker));
        if (hasSparse && (!IsUnused(giver) || hasRoom))
        {
            yield return whole;
        }

        if (hasRoom)
        {
            var least = Math.Max(Math.Max(lot, rules.Smallest[taker] / chart.Units[taker]), Toehold * Math.Abs(whole));
            yield return least;
            yield return whole / 2;
            yield return rules.Lower[taker] < 0 ? -least : least;
        }
        else if (lot > 0 && !isNew)
        {
            yield return lot;
        }
    }

    /// <summary>A number with no total moves by itself. One that comes in where there is no room pushes another out.</summary>
    private IEnumerable<Transfer> Alone(int i)
    {
        var (step, isHeld) = (rules.Grids[i].Step, point[i] != 0);
        var least = Math.Max(step, Toehold * chart.Units[i]);
        double[] targets =
            !rules.IsSparse[i] ? [point[i] - step, point[i] + step]
            : isHeld ? [point[i] - step, point[i] + step, 0]
            : [-least, least, rules.Lower[i] / 2, rules.Upper[i] / 2, rules.Lower[i], rules.Upper[i]];
        return targets
            .Select(rules.Grids[i].Nearest)
            .Distinct()
            .Where(target => target != point[i] && target >= rules.Lower[i] && target <= rules.Upper[i])
            .SelectMany(_ => isHeld || !crowded.Contains(i) ? [i] : crowded.Where(other => point[other] != 0), Move);

        Transfer Move(double target, int ousted)
        {
            var given = ousted == i ? 0 : shares[ousted] - chart.CoordinateOf(ousted, 0);
            return new(ousted, i, chart.CoordinateOf(i, target) - shares[i]) { Given = given };
        }
    }

    private bool IsUnused(int i) => i >= point.Length;

    private double LotOf(int i) => IsUnused(i) ? 0 : rules.Grids[i].Step / chart.Units[i];
}
