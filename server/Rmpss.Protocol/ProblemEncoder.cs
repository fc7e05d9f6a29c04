namespace Rmpss.Protocol;

/// <summary>The core's problem as a message.</summary>
internal static class ProblemEncoder
{
    public static V1.Problem Encode(Problem problem, Goal goal)
    {
        var message = new V1.Problem
        {
            Space = new() { Blocks = { problem.Space.Blocks.Select(entry => Encode(entry.Name, entry.Block)) } },
            Goal = goal == Goal.Maximize ? V1.Goal.Maximize : V1.Goal.Minimize,
            Start = Encode(problem.Start),
            BlockStarts = { problem.BlockStarts?.ToDictionary(entry => entry.Key, entry => Encode(entry.Value)) ?? [] },
            Method = problem.Method.Name,
            Options = { problem.Method.ToOptions().ToDictionary() },
            Seed = problem.Seed,
            Noise = problem.Noise is null ? null : new(),
            Earlier = Tables.Encode(problem.Earlier),
        };
        Set(problem.Noise?.Deviation, value => message.Noise!.Deviation = value);
        Set(problem.BatchSize, value => message.BatchSize = value);
        return WithDemands(WithBudgets(message, problem), problem);
    }

    public static V1.Problem WithDemands(V1.Problem message, Problem problem)
    {
        message.Objective = problem.Objective ?? "";
        message.SubjectTo.Add(problem.SubjectTo?.ToDictionary(entry => entry.Key, entry => Encode(entry.Value)) ?? []);
        message.Frontier = problem.Frontier is { } frontier
            ? new()
            {
                Minimize = { frontier.Minimize },
                Maximize = { frontier.Maximize },
                Count = frontier.Count,
            }
            : null;
        return message;
    }

    public static V1.Problem WithBudgets(V1.Problem message, Problem problem)
    {
        Set(problem.MaxEvals, value => message.MaxEvals = value);
        Set(problem.MaxSeconds, value => message.MaxSeconds = value);
        Set(problem.Target, value => message.Target = value);
        return message;
    }

    private static V1.Block Encode(string name, Block block) =>
        block switch
        {
            Simplex simplex => new() { Name = name, Simplex = Encode(simplex) },
            Box box => new()
            {
                Name = name,
                Box = new() { Lower = { box.Lower }, Upper = { box.Upper } },
            },
            Hull hull => new()
            {
                Name = name,
                Hull = new() { Vertices = { hull.Vertices.Select(Encode) } },
            },
            _ => new()
            {
                Name = name,
                Sphere = new() { Count = block.Count },
            },
        };

    private static V1.Simplex Encode(Simplex simplex)
    {
        var message = new V1.Simplex
        {
            Count = simplex.Count,
            Names = { simplex.Names ?? [] },
            Total = simplex.Total,
            AtMost = simplex.AtMost,
            Prices = Encode(simplex.Prices),
            Lower = Encode(simplex.Lower),
            Upper = Encode(simplex.Upper),
            Limits = { simplex.Limits.Select(Encode) },
        };
        Set(simplex.MaxNonzero, value => message.MaxNonzero = value);
        Set(simplex.SmallestNonzero, value => message.SmallestNonzero = value);
        Set(simplex.Step, value => message.Step = value);
        return message;
    }

    private static V1.Limit Encode(Limit limit)
    {
        var message = new V1.Limit { Coefficients = Encode(limit.Coefficients), Name = limit.Name ?? "" };
        Set(limit.Lower, value => message.Lower = value);
        Set(limit.Upper, value => message.Upper = value);
        return message;
    }

    private static V1.Bounds Encode(Bounds bounds)
    {
        var message = new V1.Bounds();
        Set(bounds.Lower, value => message.Lower = value);
        Set(bounds.Upper, value => message.Upper = value);
        return message;
    }

    private static V1.PerWeight? Encode(PerWeight? numbers) =>
        numbers switch
        {
            { All: { } all } => new() { All = all },
            { Each: { } each } => new() { Each = Encode(each) },
            { Named: { } named } => new() { Named = new() { Values = { named.ToDictionary() } } },
            _ => null,
        };

    private static V1.Numbers Encode(IReadOnlyList<double> numbers) => new() { Values = { numbers } };

    private static void Set<T>(T? optional, Action<T> set)
        where T : struct
    {
        if (optional is { } value)
        {
            set(value);
        }
    }
}
