using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Local search over the disjunctions x_i ≤ below or x_i ≥ above, for a bounded output that jumps between the two, as a
/// count or a sum of large holdings does. In a cell, one choice of sides, it is smooth and <see cref="Sqp"/> applies. Drops,
/// adds and swaps lead from cell to cell: one evaluation screens each crossing, and the likeliest moves get a descent.
/// </summary>
internal sealed class ThresholdSearch(RunContext run, IEvaluator evaluator, int output, double below, double above)
{
    /// <summary>A cell keeps this clear of the jump, for the rounding of its points.</summary>
    private const double Clearance = 1e-13;

    /// <summary>Thresholds are tested this share of the way to a random point, where no other edge passes.</summary>
    private const double Aside = 0.01;

    /// <summary>So many swaps get a descent, and so many drops and adds alone.</summary>
    private const int Swaps = 8,
        Singles = 2;

    /// <summary>A descent that is not ahead after this many turns is given up.</summary>
    private const int TrialTurns = 3;

    private readonly Region region = run.Domain.Region;
    private readonly List<int> stepping = [];

    /// <summary>Null unless the jump lies at a value of one coordinate, at which others jump too.</summary>
    public static async Routine<ThresholdSearch?> At(RunContext run, IEvaluator evaluator, Discontinuity jump)
    {
        using var credit = run.Oracle.As("thresholds");
        var region = run.Domain.Region;
        var site = Vec.Between(jump.Near.Point, region.Sample(run.Rng), Aside);
        foreach (var i in region.Free)
        {
            double[] sides = [jump.Near.Point[i], jump.Far[i]];
            var search = new ThresholdSearch(
                run,
                evaluator,
                jump.Output!.Value,
                sides.Min() - Clearance,
                sides.Max() + Clearance
            );
            if (sides[0] != sides[1] && await search.Jumps(site, i))
            {
                foreach (var other in region.Free)
                {
                    search.stepping.AddRange(await search.Jumps(site, other) ? [other] : []);
                }

                return search.stepping.Count > 1 ? search : null;
            }
        }

        return null;
    }

    public async Routine<SqpResult> From(VectorTrial here, MinimaxProblem problem, double enough)
    {
        using var credit = run.Oracle.As("thresholds");

        // Backward elimination: the cheapest crossing that helps, until the output is within its bounds.
        for (var count = 0; count < stepping.Count && Miss(here) > 0; count++)
        {
            var crossings = (await Crossings(here, problem)).Select(crossing => crossing.End);
            here = crossings.FirstOrDefault(end => Miss(end) < Miss(here)) ?? here;
        }

        var found = await new Sqp(CellOf(here.Point), evaluator, run.Rng).Run(here, problem, enough);
        while (await BetterNeighbour(found.Best, problem, enough) is { } better)
        {
            found = better;
        }

        return found;
    }

    private async Routine<SqpResult?> BetterNeighbour(VectorTrial here, MinimaxProblem problem, double enough)
    {
        var sides = (await Crossings(here, problem)).ToLookup(crossing => IsAbove(here.Point[crossing.Coordinate]));
        var swaps =
            from drop in sides[true].Take(Swaps)
            from add in sides[false].Take(Swaps)
            orderby drop.Value + add.Value
            select Crossed(drop.End.Point, add.Coordinate);
        var singles = sides[false].Take(Singles).Concat(sides[true].Take(Singles)).Select(own => own.End.Point);
        foreach (var point in singles.Concat(swaps.Take(Swaps)))
        {
            if (await evaluator.Evaluate(point) is not { } start)
            {
                continue;
            }

            var sqp = new Sqp(CellOf(point), evaluator, run.Rng);
            var first = await sqp.Run(start, problem, enough, TrialTurns);
            if (Beats(first.Best) && await sqp.Run(first.Best, problem, enough) is var found && Beats(found.Best))
            {
                return found;
            }
        }

        return null;

        bool Beats(VectorTrial other) =>
            ScoreOf(other) < ScoreOf(here) && !run.Scorer.AreAlike(ScoreOf(other), ScoreOf(here));

        Score ScoreOf(VectorTrial trial) => new(run.Scorer.Violation(trial.Outputs), problem.ValueAt(trial.Outputs));
    }

    /// <summary>Each weight taken across its threshold, the best first.</summary>
    private async Routine<List<Crossing>> Crossings(VectorTrial here, MinimaxProblem problem)
    {
        var points = stepping.ConvertAll(i => Crossed(here.Point, i));
        await run.Oracle.Evaluate(points);
        return
        [
            .. from own in stepping.Zip(points, (i, point) => (i, point, Outputs: run.VectorAt(point)))
            where own.Outputs is not null && IsAbove(own.point[own.i]) != IsAbove(here.Point[own.i])
            let value = problem.ValueAt(own.Outputs!)
            orderby value
            select new Crossing(own.i, new(own.point, own.Outputs!), value),
        ];
    }

    /// <summary>A weight drops to just below the threshold, or rises to the median of those above. No other crosses.</summary>
    private double[] Crossed(double[] point, int i)
    {
        var typical = Vec.Median(stepping.Select(k => point[k]).Where(IsAbove).DefaultIfEmpty(above));
        return Moved(CellOf(point, except: i), point, i, IsAbove(point[i]) ? below : typical);
    }

    private async Routine<bool> Jumps(double[] site, int i)
    {
        double[][] pair = [Moved(region, site, i, below), Moved(region, site, i, above)];
        await run.Oracle.Evaluate(pair);
        return (run.VectorAt(pair[0]), run.VectorAt(pair[1])) is ({ } from, { } to)
            && Discontinuity.IsJump(run, output, from, to);
    }

    /// <summary>A point with one coordinate brought to a value, or as near as it can go.</summary>
    private static double[] Moved(Region within, double[] point, int i, double value)
    {
        var far = within.Project(Vec.Step(point, 2 * Math.Sign(value - point[i]), Vec.Unit(point.Length, i)));
        return (value - point[i]) / (far[i] - point[i]) is >= 0 and < 1 and var share
            ? Vec.Between(point, far, share)
            : far;
    }

    private Region CellOf(double[] point, int except = -1)
    {
        double[] lower = [.. region.Lower],
            upper = [.. region.Upper];
        foreach (var i in stepping.Where(i => i != except))
        {
            var isAbove = IsAbove(point[i]);
            (isAbove ? lower : upper)[i] = isAbove ? Math.Min(above, point[i]) : Math.Max(below, point[i]);
        }

        return region.Narrowed(lower, upper, point);
    }

    private bool IsAbove(double value) => value > (below + above) / 2;

    private double Miss(VectorTrial trial) => run.OutputBounds!.Bounds[output].Miss(trial.Outputs[output]);

    private sealed record Crossing(int Coordinate, VectorTrial End, double Value);
}
