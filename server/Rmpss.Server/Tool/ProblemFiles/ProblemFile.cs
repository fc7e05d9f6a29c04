using Rmpss.Trials;

namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>What a problem file states, once the core has accepted it.</summary>
/// <param name="Problem">Without noise, unless the file says that there is some, or names errors.</param>
/// <param name="Goal">For a frontier, that of its first output.</param>
/// <param name="Blocks">Those of the problem's space.</param>
/// <param name="Variables">One for each number of a point.</param>
internal sealed record ProblemFile(
    Problem Problem,
    Goal Goal,
    IReadOnlyList<StatedBlock> Blocks,
    IReadOnlyList<Variable> Variables
)
{
    /// <summary>The name of the objective if the file gives none.</summary>
    public const string UsualObjective = "value";

    /// <summary>If not, measurements in a table are taken to be noisy and a program to be exact, as in the clients.</summary>
    public bool StatesNoise { get; init; }

    /// <summary>The path of the results that it names, if any.</summary>
    public string? Earlier { get; init; }

    /// <inheritdoc cref="Campaign.Same"/>
    public IReadOnlyList<string> Same { get; init; } = [];

    /// <summary>The path of the only recipes to suggest, if it names one, and their sheet if it names that.</summary>
    public (string Path, string? Sheet)? Candidates { get; init; }

    /// <summary>The first setting that only <c>suggest</c> can honour, if there is one.</summary>
    public Setting? ForPlates { get; init; }

    /// <summary>The outputs that the problem and its formulas mention, with the objective first.</summary>
    public IReadOnlyList<string> AllOutputs => field ??= OutputBounds.Of(Problem)?.Names ?? [UsualObjective];

    public string Objective => AllOutputs[0];

    /// <summary>Those that are measured, and so have a column.</summary>
    public IReadOnlyList<string> Outputs => field ??= [.. Problem.Formulas?.Measured ?? AllOutputs];

    /// <summary>The places among those of the objective, or of the outputs that stand for it if it is computed.</summary>
    public int[] Decisive =>
        field ??= [.. Problem.Formulas?.Decisive.Select(k => Outputs.ToList().IndexOf(AllOutputs[k])) ?? [0]];

    public bool HasBounds => OutputBounds.Of(Problem) is { HasBounds: true };

    /// <summary>Those of the context, in the file's order.</summary>
    public IReadOnlyList<string> LabelColumns => field ??= [.. Problem.Context?.Keys ?? []];

    /// <summary>Those of standard errors. Outputs may share one.</summary>
    public IReadOnlyList<string> ErrorColumns => field ??= [.. Problem.Errors?.Values.Distinct() ?? []];

    /// <summary>Every column that a sheet of results needs.</summary>
    public IEnumerable<string> Columns =>
        [.. Variables.Select(variable => variable.Name), .. LabelColumns, .. Outputs, .. ErrorColumns];

    /// <summary>The column of a study's trial numbers, which gives way to one of the user's own.</summary>
    public string TrialColumn => Formula.Titles([.. Columns, "trial"]).Last();

    /// <summary>Those that a new row leaves empty.</summary>
    public IEnumerable<string> ColumnsToFill =>
        [.. LabelColumns.Where(name => Problem.Context![name] is null), .. Outputs, .. ErrorColumns];

    /// <summary>The most points that one plan can predict.</summary>
    public int MostProbes =>
        Math.Min(
            Capacity.Probes,
            Math.Min(Capacity.ProbedNumbers / AllOutputs.Count, Capacity.TableCells / Variables.Count)
        );

    public Campaign Campaign =>
        Campaign.Of(Problem, Goal, (Table?)null) with
        {
            Noise = StatesNoise ? Problem.Noise : Noise.Unknown,
            Formulas = Problem.Formulas?.Texts,
            Same = Same,
        };

    /// <summary>A study takes neither a time limit nor a batch size, which are each worker's own.</summary>
    public Problem StudyProblem => Problem with { MaxSeconds = null, BatchSize = null };

    /// <summary>For a problem that a server has stored. The names that a file gave to a hull or a sphere are not in it.</summary>
    public static ProblemFile Of(Problem problem, Goal goal)
    {
        List<StatedBlock> blocks = [.. problem.Space.Blocks.Select(entry => StatedBlock.Of(entry.Name, entry.Block))];
        return new(problem, goal, blocks, Variable.Of(blocks, problem.Space));
    }
}
