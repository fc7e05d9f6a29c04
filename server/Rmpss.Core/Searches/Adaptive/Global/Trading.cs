using Rmpss.Evaluations;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Adaptive.Local;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// Chooses which weights leave the start, where each pays a flat fee to. As in stepwise regression, it puts them back
/// one after another, and then drops, adds and swaps. A few evaluations screen each move, and the likeliest get a descent.
/// </summary>
internal sealed class Trading(Terrain terrain, Anchor anchor) : IStrategy
{
    /// <summary>No other strategy can put a weight exactly back.</summary>
    private const double JumpsShare = 8;

    /// <summary>So many of a point's likeliest neighbours get a descent. Tuned.</summary>
    private const int Likeliest = 12;

    /// <summary>While many weights have moved, one in this many is put back at a time.</summary>
    private const int PutBackEvery = 12;

    /// <summary>A later turn starts with up to this many weights of the best point dropped or added.</summary>
    private const int MostToggled = 4;

    /// <summary>A descent starts this share of the way to a random point.</summary>
    private const double Aside = 0.05;

    /// <summary>A new trade is screened at these multiples of the typical one.</summary>
    private static readonly double[] Sizes = [-1.5, -0.6, 0.6, 1.5];

    private readonly Oracle oracle = terrain.Oracle;
    private readonly HashSet<UInt128> tried = [];

    public string Name => "trading";

    public double Share => anchor.HasJumps is true ? JumpsShare : 0;

    public async Routine<Trial?> Propose(Trial best)
    {
        var here = await (
            tried.Count == 0 ? PutBackInTurn() : Refine(Toggled(best), best.Point, double.PositiveInfinity)
        );
        while (!here.Failed && await BetterNeighbour(here) is { } better)
        {
            here = better;
        }

        return here.Value < best.Value ? here : null;
    }

    /// <summary>All the way, since one trade less may lose where several less would gain.</summary>
    private async Routine<Trial> PutBackInTurn()
    {
        var here = await Refine(terrain.Region.Free, oracle.Best.Point, double.PositiveInfinity);
        var best = here;
        for (var moved = terrain.Region.Free; moved.Length > 1; best = best.Or(here))
        {
            var dearest = moved.Zip(await WithEachPutBack(here, moved)).OrderBy(entry => entry.Second);
            moved = [.. dearest.Skip(1 + moved.Length / PutBackEvery).Select(entry => entry.First)];
            here = await Refine(moved, here.Point, double.PositiveInfinity);
        }

        return best;
    }

    private int[] Toggled(Trial best)
    {
        var moved = anchor.Moved(best.Point).ToHashSet();
        moved.SymmetricExceptWith(
            terrain.Rng.Shuffled(terrain.Region.Free).Take(2 + terrain.Rng.Below(MostToggled - 1))
        );
        return [.. moved];
    }

    private async Routine<Trial?> BetterNeighbour(Trial here)
    {
        var moved = anchor.Moved(here.Point);
        int[] kept = [.. terrain.Region.Free.Except(moved)];
        var (drops, adds) = (await WithEachPutBack(here, moved), await WithEachAdded(here, moved, kept));

        // A move drops one weight or none, and adds one or none, and their effects are taken to add up.
        var moves =
            from drop in moved.Zip(drops).Append((-1, here.Value)).OrderBy(entry => entry.Item2).Take(Likeliest)
            from add in kept.Zip(adds).Append((-1, here.Value)).OrderBy(entry => entry.Item2).Take(Likeliest)
            orderby drop.Item2 + add.Item2
            select moved.Append(add.Item1).Where(i => i >= 0 && i != drop.Item1).ToArray();
        foreach (var set in moves.Take(Likeliest).Where(set => !tried.Contains(KeyOf(set))))
        {
            if (
                await Refine(set, here.Point, here.Value) is var found
                && terrain.Traits.IsGain(here.Value, found.Value)
            )
            {
                return found;
            }
        }

        return null;
    }

    private Routine<double[]> WithEachPutBack(Trial here, int[] moved) =>
        oracle.Evaluate([.. moved.Select(i => anchor.Moving(moved.Except([i])).Project(here.Point))]);

    private async Routine<double[]> WithEachAdded(Trial here, int[] moved, int[] kept)
    {
        var typical = Vec.Median(moved.Select(i => Math.Abs(here.Point[i] - anchor.Point[i])).DefaultIfEmpty());
        var values = await oracle.Evaluate([
            .. from i in kept
            let region = anchor.Moving(moved.Append(i))
            from size in Sizes
            select region.Project(Vec.Step(here.Point, size * typical, Vec.Unit(region.Size, i))),
        ]);

        // A trade that a bound forbids is no trade.
        return
        [
            .. values
                .Chunk(Sizes.Length)
                .Select(own => own.Min(value => value == here.Value ? double.MaxValue : value)),
        ];
    }

    /// <summary>The best point at which these weights leave the start, and no others.</summary>
    private async Routine<Trial> Refine(int[] moved, double[] near, double toBeat)
    {
        tried.Add(KeyOf(moved));

        // Each has paid its fee before the first slope is taken.
        var within = terrain with
        {
            Region = anchor.Moving(moved),
        };
        var start = await oracle.Try(Vec.Between(within.Region.Project(near), within.Sample(), Aside));
        return start.Failed
            ? start
            : (await new Descent(within, new(toBeat, [], start.Point), anchor).From(start)).Trial;
    }

    private static UInt128 KeyOf(int[] moved) => PointKeys.Digest([.. moved.Order().Select(i => (double)i)]);
}
