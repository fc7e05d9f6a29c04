namespace Rmpss.Goals;

/// <summary>Decides whether a run that has ended was a success, and says so.</summary>
internal static class Verdict
{
    public static Result On(Result result, bool settled, bool isNoisy) =>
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
            Status.MaxEvals or Status.MaxSeconds or Status.MaxPasses => result with
            {
                Success = settled,
                Message =
                    result.Message
                    + (
                        isNoisy
                            ? settled
                                ? " The model expected little gain from other points."
                                : " The model still expected gains from other points, so a larger budget may well find a better one."
                            : settled
                                ? " A local search had settled at this point, though a better one may lie elsewhere."
                                : " No local search had settled at this point, so a larger budget may well find a better one."
                    ),
            },
            _ => result with { Success = result.Status != Status.NoMove },
        };
}
