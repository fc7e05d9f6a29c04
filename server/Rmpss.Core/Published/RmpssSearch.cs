using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Published;

/// <summary>
/// Section 2.2 of Das (2021). What the paper calls a run is a pass here. docs/methods.md lists the places
/// where the text is silent or wrong, and what is done instead.
/// </summary>
internal sealed class RmpssSearch : ISearch
{
    private readonly RmpssMethod settings;
    private readonly Region region;
    private readonly Oracle oracle;
    private readonly (Polytope Polytope, Range Range)[] movableParts;

    // Not the run's seed: this method gives the same points for every seed.
    private readonly Rng ties = new(0);
    private double settledValue = double.NaN;
    private bool passHadMoves;

    public RmpssSearch(RmpssMethod settings, RunContext run)
    {
        var domain = run.Domain;
        settings.Check();
        Require.That(
            domain.AdaptiveOnly.Count == 0,
            $"Method 'rmpss' cannot search a space with {Text.List(domain.AdaptiveOnly)}. Use method 'adaptive'.",
            "method"
        );
        (this.settings, region, this.oracle) = (settings, domain.Region, run.Oracle);
        movableParts = [.. region.Parts.Where(part => part.Polytope.Freedom > 0)];
    }

    public bool HasSettledAt(double value) => value == settledValue;

    /// <summary>Stage 2: passes, until one ends where it began.</summary>
    public async Routine<Ending> Run(double[] start)
    {
        using var credit = oracle.As("poll");
        var here = new Trial(start, double.NaN);
        for (var pass = 1; pass <= settings.MaxPasses; pass++)
        {
            var before = here.Point;
            here = await Pass(before, pass == 1 ? settings.FirstDecay : settings.LaterDecay);
            if (!passHadMoves)
            {
                return new(Status.NoMove, WhyNoMove());
            }

            if (here.Point.SequenceEqual(before))
            {
                return new(Status.Converged, $"Converged: pass {pass} ended where it began.{Caveat(here)}", here);
            }
        }

        return new(Status.MaxPasses, $"Stopped after pass {settings.MaxPasses} (max_passes).{Caveat(here)}", here);
    }

    /// <summary>Stage 1: iterations, until the step is small.</summary>
    private async Routine<Trial> Pass(double[] point, double decay)
    {
        var (steps, rung, settled) = (StepsAt(decay), 0, false);
        passHadMoves = false;
        for (var iteration = 0; iteration < settings.MaxIterations && !settled; iteration++)
        {
            var before = point;

            // Section 6: blocks take turns within an iteration.
            foreach (var part in movableParts)
            {
                point = await Improve(point, part, steps.AsMemory(rung));
            }

            // Steps 7 and 8.
            if (SquaredDistance(point, before) < settings.MoveTolerance)
            {
                settled = ++rung >= steps.Length;
            }
        }

        var last = await oracle.Try(point);
        settledValue = settled ? last.Value : settledValue;
        return last;
    }

    /// <summary>Every size that the step takes while it is above the threshold.</summary>
    private double[] StepsAt(double decay)
    {
        var steps = new List<double>();
        for (var step = settings.InitialStep; step > settings.StepThreshold; step /= decay)
        {
            steps.Add(step);
        }

        return [.. steps];
    }

    /// <summary>Steps 2 to 6 on one block.</summary>
    private async Routine<double[]> Improve(
        double[] point,
        (Polytope Polytope, Range Range) part,
        ReadOnlyMemory<double> steps
    )
    {
        var poll = new Poll(part, point, steps.Span, settings.SparsityThreshold, ties);
        var (points, (polytope, range)) = (poll.Points, part);
        passHadMoves |= points.Count > 1;

        var values = await oracle.Evaluate(points);
        var best = Vec.ArgMin(values);
        var winner = new Trial(points.Get(best, point.Length), values[best]);
        if (best == 0 && poll.IsCornered)
        {
            winner = await Corner.Leave(winner, region, range, steps.Span[0], oracle);
        }

        if (!(winner.Value < values[0]))
        {
            return point;
        }

        Sparsity.Apply(polytope, winner.Point.AsSpan(range), settings.SparsityThreshold);
        return winner.Point;
    }

    /// <summary>
    /// Summed in order, as the reference does, since a vectorised sum could tip step 7 the other way.
    /// </summary>
    private static double SquaredDistance(double[] a, double[] b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++)
        {
            sum += (a[i] - b[i]) * (a[i] - b[i]);
        }

        return sum;
    }

    private string Caveat(Trial last) =>
        last.Failed || last.Value <= oracle.Best.Value
            ? ""
            : " This is the algorithm's last point, with small weights set to zero; the history ends with a better one.";

    private string WhyNoMove() =>
        settings.InitialStep <= settings.StepThreshold
            ? $"No move exists: initial_step is not above step_threshold ({Text.Number(settings.StepThreshold)})."
            : $"No move exists: no weight is above sparsity_threshold ({Text.Number(settings.SparsityThreshold)}), or none "
                + $"can move by more than step_threshold ({Text.Number(settings.StepThreshold)}). Lower both.";
}
