using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Sensitivity;

/// <summary>
/// Profile intervals, as constrained problems (Wu and Neale, 2012): for each coordinate and sign, <see cref="Sqp"/> minimises
/// ±x_i subject to f(x) ≤ f(answer) + within, and to the problem's own constraints. Every end is that of a point which
/// was evaluated.
/// </summary>
internal sealed class Profiling(RunContext run, double within) : ISearch
{
    /// <summary>An end is sought to this share of its distance from the answer.</summary>
    private const double Precision = 1e-6;

    /// <summary>SQP starts where NearEdge ≤ (f(x) - f(answer)) / within ≤ 1.</summary>
    private const double NearEdge = 0.5;

    /// <summary>That place is sought in so many tries, each of which changes the distance by at most this factor.</summary>
    private const int EdgeTries = 20,
        MostStride = 10;

    /// <summary>Coordinates span 1, so the projection of a step this long ends as far out as the region goes.</summary>
    private const double FarOut = 10;

    /// <summary>About the root of the precision of a double, and the most that does not blur the function's shape.</summary>
    private const double LeastSpacing = 3e-8,
        MostSpacing = 1e-3;

    /// <summary>A point that beats the answer by this share of <c>within</c> shifts the ends by enough to be mentioned.</summary>
    private const double Better = 0.01;

    private LevelSetEvaluator evaluator = null!;

    public bool HasSettledAt(double value) => false;

    public async Routine<Ending> Run(double[] start)
    {
        using var credit = run.Oracle.As("ranges");
        if (await DifferenceEvaluator.Evaluate(run, start) is not { } at)
        {
            return new(Status.NoFiniteValue, "The function failed at the answer.");
        }

        var (answer, value) = (run.Domain.Place(start), run.Sense.Signed(at.Outputs[0]));
        evaluator = new(run, answer, value + within, await SpacingAt(at));
        SortedSet<int> unsure = [];
        for (var i = 0; i < answer.Length; i++)
        {
            evaluator.Coordinate = i;
            foreach (var sign in (int[])[-1, 1])
            {
                unsure.UnionWith(await ReachBeyondWalls(answer, sign) ? [] : [i]);
            }
        }

        var ending = EndingFor([.. run.Problem.Space.Labels.Where((_, i) => unsure.Contains(i))], value);
        return ending with { Least = evaluator.Least, Greatest = evaluator.Greatest };
    }

    private Ending EndingFor(List<string> unsure, double value) =>
        run.Incumbent.Score is { IsFeasible: true, Objective: var best } && best < value - Better * within
            ? new(
                Status.Stalled,
                $"A point with the better value {Text.Number(run.Sense.Unsigned(best))} was found, so these ranges are not around an optimum."
            )
        : unsure is []
            ? new(Status.Converged, "Each end is that of a point which was evaluated, and none nearby goes further.")
        : new(
            Status.Stalled,
            $"The search jammed for {Text.List(unsure.Select(Text.Quote))}, whose range may be wider."
        );

    private async Routine<double> SpacingAt(VectorTrial at)
    {
        var region = run.Domain.ContinuousAround(at.Point);
        if (region.Freedom == 0)
        {
            return LeastSpacing;
        }

        var far = await DifferenceEvaluator.Evaluate(run, region.Sample(run.Rng)) ?? at;
        var noises = await DifferenceEvaluator.NoisesAt(run, at, region);
        var wanted = noises.Select(
            (noise, k) => Stencil.SpacingByRange(noise, Math.Abs(far.Outputs[k] - at.Outputs[k]))
        );
        return Math.Clamp(wanted.Where(double.IsFinite).DefaultIfEmpty().Max(), LeastSpacing, MostSpacing);
    }

    /// <summary>In a wide space, the window grows while the end lies at its wall. Returns whether the end is certain.</summary>
    private async Routine<bool> ReachBeyondWalls(double[] answer, int sign)
    {
        var (first, window) = (run.Domain, run.Window);
        var end = await Reach(sign);
        while (window is not null && run.Domain.Place(end.Best.Point) is var x && window.IsAtWall(x))
        {
            if (window.Runaway(x) is not null)
            {
                var ends = sign < 0 ? evaluator.Least : evaluator.Greatest;
                var isRunaway =
                    window.Runaway(Vec.Of(x.Length, i => i == evaluator.Coordinate ? x[i] : answer[i])) is not null;
                ends[evaluator.Coordinate] = isRunaway ? sign * double.PositiveInfinity : ends[evaluator.Coordinate];
                break;
            }

            window = window.Widened([x]);
            run.Enter(window.Open(answer, first));
            end = await Reach(sign);
        }

        run.Enter(first);
        return end.IsConverged;
    }

    private async Routine<SqpResult> Reach(int sign)
    {
        var centre = (await evaluator.Evaluate(run.Domain.Start))!;
        var region = run.Domain.ContinuousAround(centre.Point);
        var outwards = Vec.Times(sign, evaluator.GradientAt(centre.Point, region));
        var length = Vec.Norm(outwards);
        var far = length > 0 ? region.Project(Vec.Step(centre.Point, FarOut / length, outwards)) : centre.Point;
        var from = await EdgeTowards(centre, far);
        var distance = Math.Abs(from.Outputs[^1] - centre.Outputs[^1]);
        if (distance <= Polytope.Rounding * length)
        {
            return new(centre, IsConverged: Vec.Distance(from.Point, far) <= Polytope.Rounding);
        }

        var count = centre.Outputs.Length;
        var bounds = run.HasBounds ? MinimaxProblem.Of(run).Constraints : [];
        var problem = new MinimaxProblem(
            [new(Vec.Times(-sign, Vec.Unit(count, count - 1)), 0)],
            [
                new(Vec.Times(run.Sense.Sign, Vec.Unit(count, 0)), evaluator.Level),
                .. bounds.Select(term => term.Padded()),
            ]
        );
        var found = await new Sqp(region, evaluator, run.Rng).Run(from, problem, Precision * distance);

        // A model that has lost its way is best begun again.
        return IsSound(found) ? found : await Restarted();

        bool IsSound(SqpResult end) => end.IsConverged && evaluator.IsFeasible(end.Best);

        async Routine<SqpResult> Restarted()
        {
            var inside = await EdgeTowards(centre, found.Best.Point);
            var again = await new Sqp(region, evaluator, run.Rng).Run(inside, problem, Precision * distance);
            return again with { IsConverged = IsSound(again) };
        }
    }

    /// <summary>At the answer the objective has no slope, so SQP starts near the edge. A parabola gives each next try.</summary>
    private async Routine<VectorTrial> EdgeTowards(VectorTrial centre, double[] far)
    {
        var (inside, share, outside) = (centre, 1.0 / MostStride, double.PositiveInfinity);
        for (var tries = 0; tries < EdgeTries; tries++)
        {
            var trial = await evaluator.Evaluate(Vec.Between(centre.Point, far, share));
            var used = 1 + (run.Sense.Signed(trial?.Outputs[0] ?? double.NaN) - evaluator.Level) / within;
            (inside, outside) = used <= 1 ? (trial!, outside) : (inside, share);
            if (used is >= NearEdge and <= 1 || used <= 1 && share == 1)
            {
                break;
            }

            var stride = Math.Clamp(Math.Sqrt((1 + NearEdge) / 2 / Math.Max(0, used)), 1.0 / MostStride, MostStride);
            share = Math.Min(Math.Min(1, stride * share), (share + outside) / 2);
        }

        return inside;
    }
}
