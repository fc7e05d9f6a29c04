namespace Rmpss.Goals;

/// <summary>Decides whether a run that has ended was a success, and says so.</summary>
internal static class Verdict
{
    /// <param name="result">With the reason why the run ended.</param>
    /// <param name="settled">Whether the search had come to rest at the answer.</param>
    /// <param name="problem">What it was for.</param>
    /// <param name="misses">The bounds on outputs that the answer breaks, if any.</param>
    public static Result On(Result result, bool settled, Problem problem, string? misses) =>
        result.Status switch
        {
            Status.Stopped or Status.Cancelled => result,
            _ when double.IsNaN(result.Value) && result.Evaluations > 0 => result with
            {
                Status = Status.NoFiniteValue,
                Message =
                    $"The function gave NaN or an infinity at every point, in {Text.Count(result.Evaluations, "evaluation")}. "
                    + "Check the function, or give a start (x0) where it works.",
            },
            _ when misses is not null => result with
            {
                Status = Status.Infeasible,
                Message =
                    $"No point was found that meets subject_to. At the nearest, {misses}. "
                    + (
                        result.Status is Status.MaxEvals or Status.MaxSeconds && !settled
                            ? "The budget ran out before a local search had settled there, so a larger one may find such a point."
                            : "Relax a bound, or give a start (x0) that meets them."
                    ),
            },
            Status.MaxEvals or Status.MaxSeconds or Status.MaxPasses => result with
            {
                Success = settled,
                Message = $"{result.Message} {Progress(problem, settled)}",
            },
            _ => result with { Success = result.Status is not (Status.NoMove or Status.Stalled) },
        };

    private static string Progress(Problem problem, bool settled) =>
        (problem, settled) switch
        {
            ({ Frontier: not null, Noise: null }, true) =>
                "Each point is the end of a local search, though better ones may lie elsewhere.",
            ({ Frontier: not null }, _) =>
                "The frontier is unfinished, so a larger budget may well find more or better points.",
            ({ Noise: not null }, true) => "The model expected little gain from other points.",
            ({ Noise: not null }, false) =>
                "The model still expected gains from other points, so a larger budget may well find a better one.",
            (_, true) => "A local search had settled at this point, though a better one may lie elsewhere.",
            _ => "No local search had settled at this point, so a larger budget may well find a better one.",
        };
}
