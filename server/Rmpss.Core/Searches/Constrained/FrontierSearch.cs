using Rmpss.Goals;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Constrained;

/// <summary>A frontier of exact outputs. All its points share one descent's planes and curvature.</summary>
internal sealed class FrontierSearch : ISearch
{
    /// <summary>Where there is no descent, a point gets so many evaluations per direction, or its share of the budget.</summary>
    private const int RoamPerDirection = 50;

    /// <summary>The ends decide all the rest, so they are also sought from so many random starts, if the budget is ample.</summary>
    private const int MoreStarts = 1,
        AmplePerDirection = 100;

    /// <summary>Points are sought again from random starts, until this many in a row have not been beaten.</summary>
    private const int Challenges = 3;

    /// <summary>Random points that give the ranges of the outputs, or a start where the first fails.</summary>
    private const int Samples = 10;

    private readonly SearchContext context;
    private readonly Pursuit pursuit;
    private readonly Tradeoff tradeoff;
    private readonly Sweep sweep;
    private bool isComplete,
        isExhausted;

    public FrontierSearch(SearchContext context)
    {
        (this.context, pursuit, tradeoff) = (context, new(context), new(context.Problem.Frontier!, context.Demands!));
        sweep = new(tradeoff, Aim.Of(context.Demands!, context.Ranking), context.Compliance!, Pursue);
    }

    public IReadOnlyList<Evaluation> Front { get; private set; } = [];

    private int Directions => context.Domain.Region.Freedom + 1;

    public bool HasSettledAt(double value) => isComplete;

    /// <summary>Any row may stand in for a point that it beats. With too few points, the best rows are all that there is.</summary>
    public void Conclude()
    {
        var rows = context
            .Table.Earlier.Where(row => row.Exact is not null)
            .Select(row => row.Given with { X = row.Exact! })
            .Concat(context.Table.Kept)
            .Where(row =>
                context.Demands!.Read(row.Outputs) is { } readings && context.Compliance!.Excess(readings) == 0
            );
        var solved = sweep.Found.Select(RowOf).ToList();
        var hasEnough = !isExhausted && (isComplete || solved.Count > tradeoff.Weights.Length);
        Front = tradeoff.Spread(tradeoff.Unbeaten(hasEnough ? tradeoff.Bettered(solved, rows) : solved.Concat(rows)));
    }

    public async Routine<Ending> Run(double[] start)
    {
        // A resumed run recalls its rows before the first answer.
        await context.Oracle.Evaluate([]);
        if (pursuit.Everything() is { } everything)
        {
            isExhausted = true;
            return await new Enumeration(everything, context.Oracle).Run(start);
        }

        using var credit = context.Oracle.As("frontier");
        if (await pursuit.Gauge.Read(start) is null || !pursuit.CanDescend)
        {
            await context.Oracle.Evaluate([
                .. Enumerable.Range(0, Samples * Directions).Select(_ => pursuit.RandomPoint()),
            ]);
            start = context.Oracle.Best.Point;
        }

        var more = context.Budget.Total < (long)AmplePerDirection * Directions ? 0 : MoreStarts;
        if (await sweep.FindEnds([start, .. Enumerable.Range(0, more).Select(_ => pursuit.RandomPoint())]))
        {
            await sweep.Fill(tradeoff.Count);
            isComplete = true;
            for (var (held, turn) = (0, 0); held < Challenges && turn < Challenges * tradeoff.Count; turn++)
            {
                held = await sweep.Challenge(context.Rng.Pick(sweep.Found), pursuit.RandomPoint()) ? 0 : held + 1;
            }

            await sweep.Fill(tradeoff.Count);
        }

        return new(
            Status.Converged,
            $"Converged: each point is the end of a search of its own, and {Challenges} that were sought again from random starts were not beaten. "
                + "Where the outputs have several local optima, better points may exist."
        );
    }

    private async Routine<Reading?> Pursue(double[] start, Aim aim, double enough)
    {
        var share =
            context.Budget.LeftAfter(0)
            / Math.Max(tradeoff.Weights.Length, tradeoff.Count + 2 * tradeoff.Weights.Length - sweep.Found.Count);
        var found =
            !pursuit.CanDescend
                ? await pursuit.Roam(
                    context.Domain.Snap(start) ?? context.Oracle.Best.Point,
                    aim,
                    share ?? RoamPerDirection * Directions,
                    enough
                )
            : await pursuit.Gauge.Read(context.Domain.Region.Project(start)) is { } first
                ? await pursuit.Descend(first, aim, enough)
            : null;
        return found is not null && pursuit.Gauge.Admits(found) ? found : null;
    }

    private Evaluation RowOf(Reading reading)
    {
        var x = context.Domain.Place(reading.Point);
        var outputs = context.Table.Readings[context.Domain.KeyOf(x)]?.Outputs;
        return new(x, reading.Values[0]) { Outputs = outputs ?? context.Demands!.Named(reading.Values) };
    }
}
