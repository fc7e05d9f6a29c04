using Rmpss.Searching;

namespace Rmpss.Running;

/// <summary>What a run has found, and whether that is a success. It claims no more than the search has shown.</summary>
internal sealed class Verdict(RunContext run, IEvidence search)
{
    private readonly Problem problem = run.Problem;

    public static Ending Cancelled => new(Status.Cancelled, "Cancelled by an operator.");

    public Ending AtTarget => new(Status.Target, $"Reached the target of {Text.Number(problem.Target!.Value)}.");

    public Ending OutOfEvaluations =>
        new(Status.MaxEvals, $"Used the budget of {Text.Count(run.Table.Count, "evaluation")} (max_evals).");

    /// <summary>The result up to the last complete batch.</summary>
    public Result SoFar
    {
        get
        {
            var answer = Answer;
            var missed = run.Scorer.Missed(answer.Outputs);
            return new()
            {
                X = answer.X,
                Value = answer.Value,
                ValueError = Error,
                Outputs = answer.Outputs,
                IsFeasible = missed is [],
                Missed = missed,
                Front = search.Front,
                Evaluations = run.Table.Count,
                Evaluated = run.Table.Kept,
                Batches = run.Table.Batches,
                History = run.Incumbent.History,
                Warnings = run.Warnings,
            };
        }
    }

    /// <summary>Under noise, even a value two standard errors worse than the estimate must reach it.</summary>
    public bool HasReachedTarget =>
        problem.Target is not null
        && run.Scorer.Of(Answer).IsFeasible
        && run.Sense.Reaches(Answer.Value + 2 * run.Sense.Sign * Error, problem.Target);

    private double Error => problem.Noise is null ? 0 : search.Estimate?.Error ?? double.NaN;

    private Evaluation Answer => search.Estimate?.AsRow(run.Sense, problem.Objective) ?? run.Incumbent.Answer;

    public Result On(Ending ending)
    {
        run.Incumbent.Rescore();
        search.Conclude();
        var result = SoFar with
        {
            Status = ending.Status,
            Message = ending.Message,
            Prices = ending.Prices,
            Least = ending.Least,
            Greatest = ending.Greatest,
        };
        if (ending.Answer is { Failed: false } last)
        {
            result = result with { X = run.Domain.Place(last.Point), Value = run.Sense.Unsigned(last.Value) };
        }

        result = Judged(result, search.HasSettledAt(run.Sense.Signed(result.Value)));
        result = result with { Message = string.Join(" ", search.Caveats.Prepend(result.Message)) };
        if (problem.Noise is null && NoiseHint.Of(run.Table, run.Domain.Relaxation) is { } hint)
        {
            return result with { Message = $"{result.Message} {hint}" };
        }

        return problem is { Noise: not null, Objective: not null } ? WithUnmodelledOutputs(result) : result;
    }

    private Result Judged(Result result, bool isSettled) =>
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
            _ when !result.IsFeasible => result with
            {
                Status = Status.Infeasible,
                Message =
                    $"No point was found that meets subject_to. At the nearest, {run.Scorer.Misses(result.Outputs)}. "
                    + (
                        result.Status is Status.MaxEvals or Status.MaxSeconds && !isSettled
                            ? "The budget ran out before a local search had settled there, so a larger one may find such a point."
                            : "Relax a bound, or give a start (x0) that meets them."
                    ),
            },
            Status.MaxEvals or Status.MaxSeconds or Status.MaxPasses => result with
            {
                Success = isSettled,
                Message = $"{result.Message} {Progress(isSettled)}",
            },
            _ => result with { Success = result.Status is not (Status.NoMove or Status.Stalled) },
        };

    private string Progress(bool isSettled) =>
        (problem, isSettled) switch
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

    /// <summary>No model follows the outputs that the problem does not mention, so they are means of what was measured.</summary>
    private Result WithUnmodelledOutputs(Result result)
    {
        var means =
            from row in run.Table.Kept
            where row.X.SequenceEqual(result.X)
            from output in row.Outputs
            group output.Value by output.Key into own
            select KeyValuePair.Create(own.Key, own.Average());
        return result with { Outputs = result.Outputs.UnionBy(means, output => output.Key).ToDictionary() };
    }
}
