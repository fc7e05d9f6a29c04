using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>
/// The evaluations that a search may plan to use. While a stored run is replayed, this is the budget that held at the
/// time, so a search reads it afresh for each decision.
/// </summary>
internal sealed class Budget(Problem problem, EvaluationTable table, IReadOnlyList<PastBudget> past)
{
    /// <summary>For a search within a search, which is to end by itself.</summary>
    public static Budget None => new(new(1), new(1), []);

    /// <summary>For the whole run: null if the search is to end by itself, and the largest number if only time ends it.</summary>
    public long? Total =>
        past.FirstOrDefault(then => table.Batches < then.LastBatch) is { } held
            ? held.Total
            : TotalOf(problem.MaxEvals, problem.MaxSeconds);

    public long? Left => Total - table.Count;

    /// <summary>How many evaluations can follow the next few; null if there is no such limit.</summary>
    public long? LeftAfter(long count) => Total is < long.MaxValue ? Math.Max(0, Left!.Value - count) : null;

    public static long? TotalOf(long? maxEvals, double? maxSeconds) =>
        maxEvals ?? (maxSeconds < double.PositiveInfinity ? long.MaxValue : null);
}

/// <summary>The <see cref="Budget.Total"/> under which the batches up to one were chosen. Lists of these rise by batch.</summary>
internal sealed record PastBudget(long LastBatch, long? Total);
