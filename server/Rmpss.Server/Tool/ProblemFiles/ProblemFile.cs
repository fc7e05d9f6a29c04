using Rmpss.Trials;

namespace Rmpss.Server.Tool.ProblemFiles;

/// <summary>What a problem file states, once the core has accepted it.</summary>
/// <param name="Problem">Without noise, unless the file says that there is some.</param>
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

    /// <summary>Those that the problem mentions, with the objective first.</summary>
    public IReadOnlyList<string> Outputs => field ??= OutputBounds.Of(Problem)?.Names ?? [UsualObjective];

    public Campaign Campaign =>
        new(Problem.Space)
        {
            Goal = Goal,
            Noise = StatesNoise ? Problem.Noise : Noise.Unknown,
            Seed = Problem.Seed,
            Objective = Problem.Objective,
            SubjectTo = Problem.SubjectTo,
        };
}
