using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Stepwise selection (Efroymson, 1960) under fixed costs: min over sets S of min {f(x): x_i = start_i for i ∉ S}. Backward
/// elimination comes first, and then drops, adds and swaps. A few evaluations screen each move, and the likeliest get a
/// descent.
/// </summary>
internal sealed class StepwiseSelection(SearchContext context, TransactionCosts costs) : IStrategy
{
    /// <summary>No other strategy can put a weight exactly back.</summary>
    private const double FixedCostsShare = 8;

    /// <summary>So many of a point's likeliest neighbours get a descent. Tuned.</summary>
    private const int Likeliest = 12;

    /// <summary>Of m weights that have moved, 1 + m / PutBackEvery are put back at a time.</summary>
    private const int PutBackEvery = 12;

    /// <summary>A later turn starts with up to this many weights of the best point dropped or added.</summary>
    private const int MostToggled = 4;

    /// <summary>A descent starts this share of the way to a random point.</summary>
    private const double Aside = 0.05;

    /// <summary>Where limits forbid every drop from a record, so many smaller sets are tested for a feasible point.</summary>
    private const int SmallerSets = 2000;

    /// <summary>A new trade is screened at these multiples of the typical one.</summary>
    private static readonly double[] Sizes = [-1.5, -0.6, 0.6, 1.5];

    private readonly Oracle oracle = context.Oracle;
    private readonly HashSet<UInt128> tried = [];
    private double lowest = double.PositiveInfinity;

    public string Name => "trading";

    public double Share => costs.AreFixed is true ? FixedCostsShare : 0;

    /// <summary>Whether a turn has ended at this value or below, with no drop, add or swap left to gain.</summary>
    public bool HasEndedAt(double value) => lowest <= value + context.Features.Polish(value);

    public async Routine<Trial?> Propose(Trial best)
    {
        var here =
            tried.Count == 0 ? await EliminateBackwards()
            : HasEndedAt(best.Value) ? await Refine(Toggled(best), best.Point)
            : best;
        while (!here.Failed && await BetterNeighbour(here) is { } better)
        {
            here = better;
        }

        lowest = Math.Min(lowest, here.Value);
        return here.Value < best.Value ? here : null;
    }

    /// <summary>All the way, since one trade less may lose where several less would gain.</summary>
    private async Routine<Trial> EliminateBackwards()
    {
        var here = await Refine(context.Region.Free, oracle.Best.Point);
        var best = here;
        for (var moved = context.Region.Free; moved.Length > 1 && !here.Failed; best = best.Or(here))
        {
            var dearest = moved.Zip(await WithEachPutBack(here, moved)).OrderBy(entry => entry.Second);
            moved = [.. dearest.Skip(1 + moved.Length / PutBackEvery).Select(entry => entry.First)];
            here = await Refine(moved, here.Point);
        }

        return best;
    }

    private int[] Toggled(Trial best)
    {
        var moved = costs.Moved(best.Point).ToHashSet();
        var shuffled = context.Rng.Shuffled(context.Region.Free);
        moved.SymmetricExceptWith(shuffled.Take(2 + context.Rng.Below(MostToggled - 1)));
        return [.. moved];
    }

    private async Routine<Trial?> BetterNeighbour(Trial here)
    {
        var moved = costs.Moved(here.Point);
        int[] kept = [.. context.Region.Free.Except(moved)];
        var (drops, adds) = (await WithEachPutBack(here, moved), await WithEachAdded(here, moved, kept));

        // A move drops one weight or none, and adds one or none, and their effects are taken to add up.
        var moves =
            from drop in moved.Zip(drops).Append((-1, here.Value)).OrderBy(entry => entry.Item2).Take(Likeliest)
            from add in kept.Zip(adds).Append((-1, here.Value)).OrderBy(entry => entry.Item2).Take(Likeliest)
            orderby drop.Item2 + add.Item2
            select moved.Append(add.Item1).Where(i => i >= 0 && i != drop.Item1).ToArray();
        var isStuck = drops is [_, ..] && drops.All(double.IsInfinity);
        var smaller =
            from _ in Enumerable.Range(0, isStuck && !HasEndedAt(here.Value) ? SmallerSets : 0)
            select context.Rng.Shuffled(context.Region.Free).Take(moved.Length - 1).ToArray();
        foreach (var set in Feasible(smaller).Concat(Feasible(moves)).Where(set => !tried.Contains(KeyOf(set))))
        {
            var found = await Refine(set, here.Point, here.Value);
            if (context.Features.IsGain(here.Value, found.Value))
            {
                return found;
            }
        }

        return null;
    }

    private IEnumerable<int[]> Feasible(IEnumerable<int[]> sets) =>
        sets.Where(set => costs.Moving(set) is not null).Take(Likeliest);

    /// <summary>Infinite where the limits need that weight to move.</summary>
    private async Routine<double[]> WithEachPutBack(Trial here, int[] moved)
    {
        var points = Array.ConvertAll(moved, i => costs.Moving(moved.Except([i]))?.Project(here.Point));
        var values = await oracle.Evaluate(points.Select(point => point ?? here.Point));
        return Vec.Of(moved.Length, k => points[k] is null ? double.PositiveInfinity : values[k]);
    }

    private async Routine<double[]> WithEachAdded(Trial here, int[] moved, int[] kept)
    {
        var typical = Vec.Median(moved.Select(i => Math.Abs(here.Point[i] - costs.Origin[i])).DefaultIfEmpty());
        var values = await oracle.Evaluate([
            .. from i in kept
            let region = costs.Moving(moved.Append(i)) ?? context.Region
            from size in Sizes
            select region.Project(Vec.Step(here.Point, size * typical, Vec.Unit(region.Size, i))),
        ]);

        // A trade that a bound forbids is no trade.
        var trades = values.Select(value => value == here.Value ? double.MaxValue : value);
        return [.. trades.Chunk(Sizes.Length).Select(own => own.Min())];
    }

    /// <summary>The best point at which these weights leave the start, and no others.</summary>
    private async Routine<Trial> Refine(int[] moved, double[] near, double toBeat = double.PositiveInfinity)
    {
        tried.Add(KeyOf(moved));
        if (costs.Moving(moved) is not { } region)
        {
            return new(near, double.PositiveInfinity);
        }

        var within = context with { Region = region };

        // Each has paid its fee before the first slope is taken.
        var start = await oracle.Try(Vec.Between(within.Region.Project(near), within.Sample(), Aside));
        return start.Failed ? start : (await new Descent(within, new(toBeat, [], start.Point), costs).From(start)).Best;
    }

    private static UInt128 KeyOf(int[] moved) => PointKeys.Digest([.. moved.Order().Select(i => (double)i)]);
}
