using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Shares evaluations among strategies, by stride scheduling (Waldspurger and Weihl, 1995): the turn goes to the one
/// with the least (spent + n) / share, for n coordinates.
/// </summary>
/// <remarks>Departs by rewarding a strategy that finds a better point: spent ← Remembered · spent.</remarks>
internal sealed class StrideScheduler(SearchContext context, params IStrategy[] strategies)
{
    /// <summary>The share of its spending that a strategy keeps after a gain. Tuned.</summary>
    private const double Remembered = 0.3;

    private readonly double[] spent = new double[strategies.Length];

    /// <param name="settle">Takes a proposal to the bottom of its basin, given the value to beat.</param>
    public async Routine<Trial> Turn(Func<Trial, double, Routine<Trial>> settle)
    {
        var oracle = context.Oracle;
        var size = context.Region.Size;
        var chosen = Enumerable.Range(0, strategies.Length).MinBy(k => (spent[k] + size) / strategies[k].Share);
        using var credit = oracle.As(strategies[chosen].Name);
        var before = oracle.Spent;
        var best = oracle.Best;
        if (await strategies[chosen].Propose(best) is { } proposal)
        {
            await settle(proposal, best.Value);
        }

        // Even a turn that met only known points has a price, or its strategy would keep the turn for ever.
        spent[chosen] += Math.Max(size, oracle.Spent - before);
        spent[chosen] *= context.Features.IsGain(best.Value, oracle.Best.Value) ? Remembered : 1;
        return oracle.Best;
    }
}
