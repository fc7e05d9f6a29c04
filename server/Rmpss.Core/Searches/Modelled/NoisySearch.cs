using Rmpss.Goals;
using Rmpss.Models;

namespace Rmpss.Searches.Modelled;

/// <summary>
/// The default search under noise. A model chooses every point and the answer, and the last few evaluations repeat
/// that answer, so that its value does not rest on the model or on the luck that made it the best.
/// </summary>
internal sealed class NoisySearch(SearchContext context) : ISearch
{
    /// <summary>
    /// Points get one more repeat each time the run has grown by so many evaluations, and so many per direction. The
    /// sites, and with them the model's cost, then grow only slowly. Twice as many sites gained nothing.
    /// </summary>
    private const int EvaluationsPerRepeat = 50,
        MorePerDirection = 3;

    /// <summary>A round has one more point for so many sites, up to so many: a new one changes a large model little.</summary>
    private const int SitesPerPoint = 45,
        MostPoints = 24;

    /// <summary>Confirmations are asked for in batches of up to this size.</summary>
    private const int MostAtOnce = 100_000;

    /// <summary>The share of the evaluations that confirm the answer.</summary>
    private const double Confirming = 0.04;

    /// <summary>The search has settled once it hopes for less than this share of the noise, some rounds in a row.</summary>
    private const double LittleHope = 0.01;
    private const int CalmRounds = 5;

    /// <summary>Without a budget, it takes between these numbers of evaluations per direction.</summary>
    private const int Fewest = 20,
        Most = 500;

    private readonly Advisor advisor = new(context);
    private readonly Oracle oracle = context.Oracle;
    private readonly int size = context.Domain.Region.Freedom + 1;
    private Confirmation? confirmation;
    private int calm;

    public Estimate? Estimate => confirmation?.Estimate ?? advisor.Estimate;

    public IReadOnlyList<Evaluation> Front { get; private set; } = [];

    private bool IsSettled => calm >= CalmRounds && oracle.Spent >= Fewest * size;

    public bool HasSettledAt(double value) => IsSettled;

    public void Conclude()
    {
        if (confirmation is null)
        {
            advisor.Learn();
        }

        if (context.Problem.Frontier is { } frontier && advisor.Outlook is not null)
        {
            var rows = advisor
                .Trace(frontier.Count)
                .Found.Select(point => new Evaluation(context.Domain.Place(point.Point), point.Values[0])
                {
                    Outputs = context.Demands!.Named(point.Values),
                });
            var tradeoff = new Tradeoff(frontier, context.Demands!);
            Front = tradeoff.Spread(tradeoff.Unbeaten(rows));
        }
    }

    public async Routine<Ending> Run(double[] start)
    {
        // A resumed run recalls its rows before the first answer.
        await oracle.Evaluate([]);
        var opening = advisor.Opening(start);
        while (context.Budget.Total is not null || !IsSettled && oracle.Spent < (long)Most * size)
        {
            var (left, reserve) = (context.Budget.Left ?? long.MaxValue, Reserve(context.Budget.Total ?? 0));
            var isLast = left <= reserve && oracle.Spent > 0;

            // With nothing left, any question ends the run.
            await (
                left <= 0 ? oracle.Evaluate([start])
                : isLast ? Confirm(left, start)
                : Explore(opening, Math.Max(1, left - reserve), start)
            );
            opening = [];
        }

        var isSettled = IsSettled;
        await Confirm(Reserve(oracle.Spent), start);
        return isSettled
            ? new(
                Status.Converged,
                $"Converged: the model expects no other point to be better by even {Text.Number(100 * LittleHope)}% of the noise. It can be wrong where it has few values; set max_evals to search longer."
            )
            : new(
                Status.MaxEvals,
                $"Used {Text.Count(oracle.Spent, "evaluation")}, the most under noise unless max_evals is set."
            );
    }

    /// <summary>An answer on a bound must be free to move with the last values, or they could put it outside.</summary>
    private long Reserve(long total) => advisor.Models is null ? (long)Math.Round(Confirming * total) : 0;

    private async Routine<double[]> Explore(List<Candidate> chosen, long most, double[] start)
    {
        using var credit = oracle.As("model");
        confirmation = null;

        var repeats = (int)
            Math.Clamp(
                oracle.Spent / (EvaluationsPerRepeat + MorePerDirection * size),
                1,
                context.Problem.BatchSize ?? Capacity.BatchSize
            );
        var count =
            context.Problem.BatchSize
            ?? (int)Math.Min(most, repeats * Math.Min(1 + advisor.Data.Sites.Count / SitesPerPoint, MostPoints));
        var round = new Round(
            advisor,
            chosen.Select(candidate => candidate.X),
            context.Budget.LeftAfter(count),
            repeats
        );
        await round.Fill(chosen, (count + repeats - 1) / repeats, oracle);
        calm =
            round.Hope < LittleHope || size == 1 ? calm + 1
            : round.Hope is null ? calm
            : 0;
        return await oracle.Evaluate([
            .. Enumerable.Range(0, count).Select(k => chosen.Count == 0 ? start : chosen[k % chosen.Count].Inner),
        ]);
    }

    private async Routine<double[]> Confirm(long count, double[] start)
    {
        using var credit = oracle.As("confirmation");
        if (confirmation is null)
        {
            advisor.Learn();
        }

        if (advisor.Leader is not { } leader || count == 0)
        {
            return count == 0 ? [] : await Explore([], count, start);
        }

        confirmation ??= new(advisor.Estimate!, advisor.Process!.NoiseDeviation, advisor.Data);
        return await oracle.Evaluate([
            .. Enumerable.Repeat(leader.Inner, context.Problem.BatchSize ?? (int)Math.Min(count, MostAtOnce)),
        ]);
    }
}
