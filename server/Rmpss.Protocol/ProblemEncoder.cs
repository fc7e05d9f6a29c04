namespace Rmpss.Protocol;

/// <summary>The core's problem as a message.</summary>
internal static class ProblemEncoder
{
    public static V1.Problem Encode(Problem problem, Goal goal)
    {
        var message = new V1.Problem
        {
            Space = SpaceEncoder.Encode(problem.Space),
            Goal = goal == Goal.Maximize ? V1.Goal.Maximize : V1.Goal.Minimize,
            Start = SpaceEncoder.Encode(problem.Start),
            BlockStarts =
            {
                problem.BlockStarts?.ToDictionary(entry => entry.Key, entry => SpaceEncoder.Encode(entry.Value)) ?? [],
            },
            Method = problem.Method.Name,
            Options = { problem.Method.ToOptions().ToDictionary() },
            Seed = problem.Seed,
            Noise = problem.Noise is null ? null : new(),
            Earlier = Tables.Encode(problem.Earlier),
            Explain = problem.Explains,
        };
        Set(problem.RangesWithin, value => message.RangesWithin = value);
        Set(problem.Noise?.Deviation, value => message.Noise!.Deviation = value);
        Set(problem.BatchSize, value => message.BatchSize = value);
        return WithModelling(WithDemands(WithBudgets(message, problem), problem), problem);
    }

    public static V1.Problem WithModelling(V1.Problem message, Problem problem)
    {
        message.Context.Add(problem.Context?.ToDictionary(entry => entry.Key, entry => Encode(entry.Value)) ?? []);
        message.Errors.Add(problem.Errors?.ToDictionary() ?? []);
        Set(problem.Confidence, value => message.Confidence = value);
        return message;
    }

    public static V1.Problem WithDemands(V1.Problem message, Problem problem)
    {
        message.Objective = problem.Objective ?? "";
        message.SubjectTo.Add(problem.SubjectTo?.ToDictionary(entry => entry.Key, entry => Encode(entry.Value)) ?? []);
        message.Frontier = Encode(problem.Frontier);
        return message;
    }

    public static V1.Frontier? Encode(Frontier? frontier) =>
        frontier is null
            ? null
            : new()
            {
                Minimize = { frontier.Minimize },
                Maximize = { frontier.Maximize },
                Count = frontier.Count,
            };

    public static V1.Problem WithBudgets(V1.Problem message, Problem problem)
    {
        Set(problem.MaxEvals, value => message.MaxEvals = value);
        Set(problem.MaxSeconds, value => message.MaxSeconds = value);
        Set(problem.Target, value => message.Target = value);
        return message;
    }

    private static V1.Label Encode(string? label) => label is null ? new() : new() { Text = label };

    private static V1.Bounds Encode(Bounds bounds)
    {
        var message = new V1.Bounds();
        Set(bounds.Lower, value => message.Lower = value);
        Set(bounds.Upper, value => message.Upper = value);
        return message;
    }

    public static void Set<T>(T? optional, Action<T> set)
        where T : struct
    {
        if (optional is { } value)
        {
            set(value);
        }
    }
}
