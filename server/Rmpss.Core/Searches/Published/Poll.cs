using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Published;

/// <summary>
/// Steps 3 and 4: the moves out of a point of one block. The paper's own move one weight and spread the
/// difference over the significant ones. They can all be blocked at a corner that is no optimum, so where
/// a cap or a limit is in the way, and where there is no total, the polytope's edges are tried too.
/// </summary>
internal sealed class Poll
{
    private readonly Polytope polytope;
    private readonly double[] point;
    private readonly bool[] significant;
    private readonly int significantCount;
    private readonly List<(int Index, double Change)> spreads = [];
    private readonly List<(Edge Edge, double Length)> slides = [];

    public Poll(Polytope polytope, double[] point, double step, double decay, RmpssMethod settings, Rng ties)
    {
        (this.polytope, this.point) = (polytope, point);
        significant = [.. point.Select((weight, i) => weight > settings.SparsityThreshold && polytope.IsFree(i))];
        significantCount = significant.Count(flag => flag);
        var obstructed = !polytope.HasTotal || AddSpreads(step, decay, settings.StepThreshold);
        if (obstructed && step > settings.StepThreshold)
        {
            AddSlides(step, ties);
        }
    }

    public int Count => spreads.Count + slides.Count;

    /// <summary>Whether more sides meet here than the edges can follow, so that they may miss a way out.</summary>
    public bool IsCornered { get; private set; }

    /// <summary>Makes a move on a copy of the point.</summary>
    public void Apply(int move, Span<double> target)
    {
        if (move < spreads.Count)
        {
            Spread(spreads[move].Index, spreads[move].Change, target);
            return;
        }

        var (edge, length) = slides[move - spreads.Count];
        edge.Changes.AddTo(target, length);
        polytope.Tidy(target);
    }

    private int OthersOf(int index) => significantCount - (significant[index] ? 1 : 0);

    private void Spread(int index, double change, Span<double> target)
    {
        var (own, share) = (target[index], change / OthersOf(index));
        for (var k = 0; k < target.Length; k++)
        {
            target[k] -= significant[k] ? share : 0;
        }

        target[index] = own + change;
    }

    /// <summary>Returns whether a cap or a limit cut one of them short.</summary>
    private bool AddSpreads(double step, double decay, double threshold)
    {
        // The smallest of the others decides whether a weight can grow, so a move is checked without being made.
        var smallest = Enumerable
            .Range(0, point.Length)
            .Where(k => significant[k])
            .OrderBy(k => point[k])
            .Take(2)
            .ToArray();
        var hasSides =
            polytope.Limits.Count > 0
            || Enumerable.Range(0, point.Length).Any(k => polytope.Upper[k] is > 0 and < 1 || polytope.Lower[k] > 0);
        var obstructed = false;

        // Minus moves come first, because step 5 gives them the ties.
        foreach (var sign in (ReadOnlySpan<int>)[-1, 1])
        {
            for (var i = 0; i < point.Length; i++)
            {
                var others = OthersOf(i);
                if (others == 0 || !polytope.IsFree(i))
                {
                    continue;
                }

                var (size, payer, payers) =
                    sign < 0 ? (step, point[i], 1) : (step, point[smallest[smallest[0] == i ? 1 : 0]], others);
                while (size > threshold && size / payers > payer)
                {
                    size /= decay;
                }

                var reach = hasSides && size > threshold ? ReachOf(i, sign) : double.PositiveInfinity;
                obstructed |= size > reach;
                while (size > threshold && size > reach)
                {
                    size /= decay;
                }

                if (size > threshold)
                {
                    spreads.Add((i, sign * size));
                }
            }
        }

        return obstructed || hasSides && spreads.Count == 0;
    }

    private double ReachOf(int index, int sign)
    {
        var direction = new double[point.Length];
        Spread(index, sign, direction);
        return polytope.Reach(point, direction);
    }

    /// <summary>An edge is followed right up to what stops it, so that optima on a side are met exactly.</summary>
    private void AddSlides(double step, Rng ties)
    {
        foreach (var edge in Tableau.Edges(polytope, point, step, ties))
        {
            IsCornered |= polytope.HasTotal && Math.Max(edge.Ahead, edge.Behind) < step;
            foreach (var length in (ReadOnlySpan<double>)[-Math.Min(step, edge.Behind), Math.Min(step, edge.Ahead)])
            {
                if (Math.Abs(length) > 1e-13)
                {
                    slides.Add((edge, length));
                }
            }
        }
    }
}
