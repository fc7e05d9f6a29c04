namespace Rmpss;

/// <summary>What to search for. The same problem gives the same points in the same order.</summary>
/// <param name="Space">The feasible points. A number stands for the unit simplex of that many weights.</param>
public sealed record Problem(Space Space)
{
    /// <summary>The first point, across all blocks. An infeasible one is moved to a feasible one nearby.</summary>
    public PerWeight? Start { get; init; }

    /// <summary>Instead of <see cref="Start"/>, the first point by block name. Blocks may be left out.</summary>
    public IReadOnlyDictionary<string, PerWeight>? BlockStarts { get; init; }

    /// <summary>The search to run.</summary>
    public Method Method { get; init; } = Method.Adaptive;

    /// <summary>The most points to evaluate.</summary>
    public long? MaxEvals { get; init; }

    /// <summary>The seconds after which no evaluation is started.</summary>
    public double? MaxSeconds { get; init; }

    /// <summary>Ends the run once a value is at least this good.</summary>
    public double? Target { get; init; }

    /// <summary>Seeds the search's random choices.</summary>
    public long Seed { get; init; }

    /// <summary>Says that one point gives different values. Points may then be repeated, and the answer is an estimate.</summary>
    public Noise? Noise { get; init; }

    /// <summary>Every batch but the last has exactly this many points, chosen to be worth evaluating together.</summary>
    public int? BatchSize { get; init; }

    /// <summary>
    /// Evaluations made before the run, which count towards no budget. Rows may repeat, fail or lie outside the space;
    /// those inform the search, and are never the answer.
    /// </summary>
    public Table? Earlier { get; init; }

    /// <summary>Says that the function gives named outputs, and names the one that is its value.</summary>
    public string? Objective { get; init; }

    /// <summary>
    /// Bounds on outputs, by name. Points that break them may be evaluated, but are the answer only if no other was
    /// found. Under <see cref="Noise"/>, they hold for the estimate.
    /// </summary>
    public IReadOnlyDictionary<string, Bounds>? SubjectTo { get; init; }

    /// <summary>Asks for the trade-off between outputs, of which <see cref="Objective"/> is one.</summary>
    public Frontier? Frontier { get; init; }

    internal void Check()
    {
        CheckOutputs();
        Require.That(MaxEvals is null or >= 1, $"max_evals must be at least 1, not {MaxEvals}.");
        Require.That(MaxSeconds is null or > 0, $"max_seconds must be positive, not {MaxSeconds}.");
        Require.That(Target is not double.NaN, $"target must be a number, not NaN.");
        Require.That(BatchSize is null or >= 1, $"batch_size must be at least 1, not {BatchSize}.");
        Require.AtMost(BatchSize ?? 0, Capacity.BatchSize, $"points in a batch (batch_size)");
        Require.Positive(Noise?.Deviation ?? 1, "noise, as a standard deviation,");
        var feature =
            Frontier is not null ? "frontier"
            : SubjectTo is { Count: > 0 } ? "subject_to"
            : Objective is not null ? "objective"
            : Noise is not null ? "noise"
            : BatchSize is not null ? "batch_size"
            : Earlier is not null ? "earlier"
            : null;
        Require.That(
            Method is not RmpssMethod || feature is null,
            $"Method 'rmpss' cannot take {feature}. Use method 'adaptive'."
        );
    }

    private void CheckOutputs()
    {
        Frontier?.Check();
        Require.That(
            Frontier is null || Frontier.Names.Contains(Objective),
            $"The objective of a frontier must be one of its outputs."
        );
        Require.That(Frontier is null || Target is null, $"A frontier cannot take a target.");
        Require.That(
            Objective is not null || SubjectTo is not { Count: > 0 },
            $"subject_to needs objective: the name of the output to optimise, among those that the function returns."
        );
        List<string> names = Objective is null
            ? []
            : [.. ((string[])[Objective, .. Frontier?.Names ?? [], .. SubjectTo?.Keys ?? []]).Distinct()];
        Require.AtMost(names.Count, Capacity.Outputs, $"outputs in objective and subject_to");
        Require.That(!names.Contains(""), $"The name of an output cannot be empty.");
        Require.Distinct(names, "function's output");
        foreach (var (name, bounds) in SubjectTo ?? new Dictionary<string, Bounds>())
        {
            bounds.Check(name);
        }
    }
}

/// <summary>The direction in which values improve.</summary>
public enum Goal
{
    /// <summary>Lower is better.</summary>
    Minimize,

    /// <summary>Higher is better.</summary>
    Maximize,
}
