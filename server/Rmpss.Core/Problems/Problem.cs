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
    /// found. Under <see cref="Noise"/>, see <see cref="Confidence"/>.
    /// </summary>
    public IReadOnlyDictionary<string, Bounds>? SubjectTo { get; init; }

    /// <summary>Asks for the trade-off between outputs, of which <see cref="Objective"/> is one.</summary>
    public Frontier? Frontier { get; init; }

    /// <summary>
    /// Columns of <see cref="Earlier"/> whose labels are modelled and never chosen, each with the label that the answer is
    /// for. Null stands for a new, typical one. A run's own evaluations have that label.
    /// </summary>
    public IReadOnlyDictionary<string, string?>? Context { get; init; }

    /// <summary>
    /// For an output, or the column of values, the column of <see cref="Earlier"/> that has each row's standard error. An
    /// output of that name gives it for a run's own evaluations.
    /// </summary>
    public IReadOnlyDictionary<string, string>? Errors { get; init; }

    /// <summary>
    /// Under <see cref="Noise"/>, the answer meets all the inequalities of <see cref="SubjectTo"/> with at least this
    /// probability, if any point does. By default it is 0.9.
    /// </summary>
    public double? Confidence { get; init; }

    /// <summary>Asks for the shadow prices at the start, which is an answer already, in place of a search.</summary>
    internal bool Explains { get; init; }

    /// <summary>Asks likewise how far each coordinate can go among points that are at most this much worse.</summary>
    internal double? RangesWithin { get; init; }

    /// <summary>The name of the question about an answer that it asks, if it does.</summary>
    internal string? Analysis =>
        Explains ? "explain"
        : RangesWithin is null ? null
        : "ranges";

    /// <summary>The tables that were added to a study, whose rows follow those of <see cref="Earlier"/>.</summary>
    internal IReadOnlyList<Table> Added { get; init; } = [];

    /// <inheritdoc cref="Campaign.Evaluated"/>
    internal Table? Evaluated { get; init; }

    /// <summary>Those of a campaign. A run has none, since its function can compute what it likes.</summary>
    internal Formulas? Formulas { get; init; }

    internal double LeastChance => Confidence ?? 0.9;

    /// <summary>The columns of <see cref="Context"/> in the order that a row has its labels in.</summary>
    internal string[] ContextColumns => [.. Context?.Keys.Order(StringComparer.Ordinal).AsEnumerable() ?? []];

    internal void Check()
    {
        CheckOutputs();
        CheckModel();
        CheckAnalysis();
        Require.Argument("max_evals", MaxEvals is null or >= 1, $"must be at least 1, not {MaxEvals}.");
        Require.Argument("max_seconds", MaxSeconds is null or > 0, $"must be positive, not {MaxSeconds}.");
        Require.Argument("target", Target is not double.NaN, $"must be a number, not NaN.");
        Require.Argument("batch_size", BatchSize is null or >= 1, $"must be at least 1, not {BatchSize}.");
        Require.AtMost(BatchSize ?? 0, Capacity.BatchSize, $"points in a batch (batch_size)", "batch_size");
        Require.That(
            Noise?.Deviation is null or > 0 and < double.PositiveInfinity,
            $"noise, as a standard deviation, must be positive and finite, not {Noise?.Deviation}.",
            "noise"
        );
        var feature =
            Frontier is not null ? "frontier"
            : SubjectTo is { Count: > 0 } ? "subject_to"
            : Objective is not null ? "objective"
            : Noise is not null ? "noise"
            : BatchSize is not null ? "batch_size"
            : Earlier is not null ? "earlier"
            : Context is { Count: > 0 } ? "context"
            : null;
        Require.That(
            Method is not RmpssMethod || feature is null,
            $"Method 'rmpss' cannot take {feature}. Use method 'adaptive'.",
            "method"
        );
        (Method as LocalMethod)?.Check();
        Require.That(
            Method is not LocalMethod || Frontier is null && Noise is null,
            $"Method 'local' cannot take {(Frontier is null ? "noise" : "frontier")}. Use method 'adaptive'.",
            "method"
        );
    }

    private void CheckAnalysis()
    {
        if (Analysis is null)
        {
            return;
        }

        Require.That(!Explains || RangesWithin is null, $"Ask for explain or for ranges, not both.");
        Require.That(Start is not null, $"{Analysis} needs the answer as its start.");
        Require.That(Noise is null, $"{Analysis} needs exact values, so it cannot take a result with noise.");
        Require.That(Frontier is null, $"{Analysis} needs one answer, so it cannot take a frontier.");
        Require.Positive(RangesWithin ?? 1, "within");
        Require.AtMost(Explains ? 0 : Space.Width, Capacity.RangedWeights, $"weights for ranges");
    }

    private void CheckModel()
    {
        Require.Argument(
            "confidence",
            Confidence is null or > 0 and < 1,
            $"must be above 0 and below 1, not {Confidence}."
        );
        Require.AtMost(Context?.Count ?? 0, Capacity.ContextColumns, $"columns in context", "context");
        Require.That(!ContextColumns.Contains(""), $"The name of a column in context cannot be empty.", "context");
        Require.Argument(
            "errors",
            Noise is not null || Errors is not { Count: > 0 },
            $"says that the values are uncertain, so it needs noise."
        );
        foreach (var (output, column) in Errors ?? new Dictionary<string, string>())
        {
            Require.Argument("errors", column != "", $"gives {Text.Quote(output)} a column without a name.");
            Require.Argument(
                "errors",
                Formulas?.Texts.ContainsKey(output) != true,
                $"names {Text.Quote(output)}, which has a formula. Give the errors of what is measured."
            );
            Require.Argument(
                "errors",
                Objective is null
                    || output == Objective
                    || Formulas?.Outputs.Contains(output) == true
                    || SubjectTo?.ContainsKey(output) == true
                    || Frontier?.Names.Contains(output) == true,
                $"names {Text.Quote(output)}, which is not the objective or an output in subject_to."
            );
        }
    }

    private void CheckOutputs()
    {
        Frontier?.Check();
        Require.That(
            Frontier is null || Frontier.Names.Contains(Objective),
            $"The objective of a frontier must be one of its outputs."
        );
        Require.That(Frontier is null || Target is null, $"A frontier cannot take a target.", "target");
        Require.Argument(
            "subject_to",
            Objective is not null || SubjectTo is not { Count: > 0 },
            $"needs objective: the name of the output to optimise, among those that the function returns."
        );
        List<string> names = Objective is null
            ? []
            : [.. ((string[])[Objective, .. Frontier?.Names ?? [], .. SubjectTo?.Keys ?? []]).Distinct()];
        Require.AtMost(names.Count, Capacity.Outputs, $"outputs in objective and subject_to", "subject_to");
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
