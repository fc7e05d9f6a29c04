using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces.Discrete;

/// <summary>The moves from a feasible point that add, drop and swap holdings, and those of one lot.</summary>
/// <param name="point">In the user's units.</param>
/// <param name="shares">The same in coordinates.</param>
/// <param name="rules">Its rules.</param>
internal sealed class ExchangeNeighbourhood(double[] point, double[] shares, DiscreteSet rules)
{
    /// <summary>Beyond this many weights, each giver meets only some of the takers, spread evenly.</summary>
    private const int MostPairs = 40_000;

    /// <summary>
    /// Where no rule sets a least size, a new holding gets this share of the giver: enough to feel its slope.
    /// </summary>
    private const double Toehold = 1e-4;

    private readonly SeparableChart chart = rules.Chart;

    /// <summary>The numbers of which no more can be held.</summary>
    private readonly HashSet<int> crowded =
    [
        .. rules.Cardinalities.Where(count => count.In(point) >= count.Most).SelectMany(count => count.Members),
    ];

    public IEnumerable<Transfer> All()
    {
        var singles = rules
            .Indices.Except(chart.Simplexes.SelectMany(simplex => simplex.Members))
            .SelectMany(Alone)
            .ToList();
        return chart
            .Simplexes.SelectMany(Within)
            .Concat(singles)
            .Concat(Swaps(singles.FindAll(move => move.Given == 0)));
    }

    /// <summary>A move that a limit blocks, with each other move that makes room for it.</summary>
    private IEnumerable<Transfer> Swaps(List<Transfer> singles)
    {
        var byFit = singles.ToLookup(move => !chart.Polytope.IsLimited || Fits(move));
        var swaps =
            from blocked in byFit[false]
            from other in singles
            where other.Taker != blocked.Taker
            select new Transfer(other.Taker, blocked.Taker, blocked.Amount) { Given = -other.Amount };
        return swaps.Take(MostPairs).Where(Fits);

        bool Fits(Transfer move) => chart.Polytope.MeetsSides(move.From(shares));
    }

    private IEnumerable<Transfer> Within(SimplexPart simplex)
    {
        int[] members = simplex.Slack is { } slack ? [.. simplex.Members, slack] : [.. simplex.Members];
        var givers = Array.FindAll(members, i => IsSlack(i) || point[i] != 0 || !rules.IsSparse[i] && shares[i] > 0);
        var stride = 1 + (int)((long)givers.Length * members.Length / MostPairs);
        var hasSparse = simplex.Members.Any(i => rules.IsSparse[i]);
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
        var isNew = !IsSlack(taker) && point[taker] == 0 && rules.IsSparse[taker];
        var hasRoom = isNew && !crowded.Contains(taker);
        var whole = IsSlack(giver) ? shares[giver] : point[giver] / chart.Units[giver];
        var lot = Math.Max(LotOf(giver), LotOf(taker));
        if (hasSparse && (!IsSlack(giver) || hasRoom))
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
        var step = rules.Grids[i].Step;
        var isHeld = point[i] != 0;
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

    private bool IsSlack(int i) => i >= point.Length;

    private double LotOf(int i) => IsSlack(i) ? 0 : rules.Grids[i].Step / chart.Units[i];
}
