namespace Rmpss;

/// <summary>The range that an output must lie in. If the two are equal, it may miss by 1e-8 of the range of its values.</summary>
/// <param name="Lower">The least that it may be, if there is a least.</param>
/// <param name="Upper">The most.</param>
public readonly record struct Bounds(double? Lower, double? Upper)
{
    /// <summary>Lets a pair such as <c>(null, 0.1)</c> stand for bounds.</summary>
    public static implicit operator Bounds((double? Lower, double? Upper) pair) => new(pair.Lower, pair.Upper);

    internal double Low => Lower ?? double.NegativeInfinity;

    internal double High => Upper ?? double.PositiveInfinity;

    /// <summary>How far a value lies outside.</summary>
    internal double Miss(double value) => Math.Max(0, Math.Max(Low - value, value - High));

    internal void Check(string name)
    {
        Require.That(
            Low < double.PositiveInfinity && High > double.NegativeInfinity,
            $"subject_to gives {Text.Quote(name)} the bounds {Low} and {High}, which no number lies within.",
            new("subject_to", name)
        );
        Require.That(
            Low <= High,
            $"subject_to gives {Text.Quote(name)} a lower bound of {Low}, above its upper bound of {High}.",
            new("subject_to", name)
        );
    }
}

/// <summary>Two or three outputs that cannot all be at their best.</summary>
public sealed record Frontier
{
    /// <summary>Those for which lower is better.</summary>
    public IReadOnlyList<string> Minimize { get; init; } = [];

    /// <summary>Those for which higher is better.</summary>
    public IReadOnlyList<string> Maximize { get; init; } = [];

    /// <summary>The most points to give.</summary>
    public int Count { get; init; } = 50;

    internal IEnumerable<string> Names => Minimize.Concat(Maximize);

    internal void CheckAgainst(Problem problem, Goal goal)
    {
        var numbers = (double)Count * problem.Space.Width;
        Require.AtMost(numbers, Capacity.PlanNumbers, $"numbers in the frontier (count times weights)", "count");
        Require.That(
            Maximize.Contains(problem.Objective) == (goal == Goal.Maximize),
            $"The goal and the frontier differ on which way {Text.Quote(problem.Objective!)} is better."
        );
    }

    internal void Check()
    {
        var given = Names.Count();
        Require.That(given is 2 or 3, $"A frontier needs two or three outputs in minimize and maximize, not {given}.");
        Require.Distinct(Names, "frontier's output");
        Require.Argument("count", Count >= 2, $"must be at least 2, for the ends of the frontier, not {Count}.");
        Require.AtMost(Count, Capacity.BatchSize, $"points of a frontier (count)", "count");
    }
}
