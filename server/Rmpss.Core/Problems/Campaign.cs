namespace Rmpss;

/// <summary>Evaluations that the user keeps in a table, and how many more are wanted now.</summary>
/// <param name="Space">The feasible points.</param>
public sealed record Campaign(Space Space)
{
    /// <summary>The direction in which values improve.</summary>
    public Goal Goal { get; init; }

    /// <inheritdoc cref="Problem.Earlier"/>
    public Table? Earlier { get; init; }

    /// <summary>How many points to suggest.</summary>
    public int Count { get; init; } = 1;

    /// <summary>Points that are under way, which suggestions keep clear of.</summary>
    public Table? Pending { get; init; }

    /// <summary>Measurements are taken to be noisy unless this is null.</summary>
    public Noise? Noise { get; init; } = Noise.Unknown;

    /// <summary>How many evaluations the user can still afford, these included.</summary>
    public long? Remaining { get; init; }

    /// <summary>Seeds the random choices.</summary>
    public long Seed { get; init; }

    /// <summary>Points, in the space or not, at which the model's value is wanted.</summary>
    public Table? Probes { get; init; }

    /// <inheritdoc cref="Problem.Objective"/>
    public string? Objective { get; init; }

    /// <inheritdoc cref="Problem.SubjectTo"/>
    public IReadOnlyDictionary<string, Bounds>? SubjectTo { get; init; }

    internal void Check()
    {
        Require.That(Count >= 0, $"count cannot be negative, but is {Count}.");
        Require.AtMost(Count, Capacity.BatchSize, $"suggestions (count)");
        Require.That(
            !(Remaining < Count),
            $"remaining is {Remaining}, but it includes the {Count} points to be suggested (count)."
        );
    }
}
