namespace Rmpss;

/// <summary>The stated limits on a problem's size. Raising one is compatible; lowering one is not.</summary>
internal static class Capacity
{
    /// <summary>Coordinates in a point, and vertices in all hulls.</summary>
    public const int Weights = 20_000;
    public const int Blocks = 1000;
    public const int LimitsPerBlock = 1000;

    /// <summary>Limits on turnover and gross in a block. Each cuts every weight's range once more.</summary>
    public const int BallsPerBlock = 10;

    /// <summary>Options in a choice.</summary>
    public const int Options = 1000;

    /// <summary>Limits times weights over all blocks, since a limit given by name is stored in full.</summary>
    public const int Coefficients = 4_000_000;

    /// <summary>Outputs at a point.</summary>
    public const int Outputs = 100;
    public const int NameLength = 200;
    public const int StepSizes = 100_000;

    /// <summary>Coordinates whose ranges are asked for. Each takes two searches.</summary>
    public const int RangedWeights = 200;

    /// <summary>Points in a batch of a set size, in a plan, or pending.</summary>
    public const int BatchSize = 1000;

    /// <summary>Rows in a table that the user gives, and its cells.</summary>
    public const int TableRows = 100_000,
        TableCells = 4_000_000;

    /// <summary>Numbers in the points of a plan or a frontier, so that it fits in one message.</summary>
    public const int PlanNumbers = 200_000;
    public const int Probes = 20_000;
    public const int Candidates = 20_000;

    /// <summary>Characters in all formulas together, and levels of nesting in one.</summary>
    public const int FormulaLength = 10_000,
        FormulaDepth = 50;

    /// <summary>Probes times outputs, for the same reason.</summary>
    public const int ProbedNumbers = 40_000;
    public const int ContextColumns = 10;

    /// <summary>How many of a run's first evaluations its result holds: 100,000, or 2^21 numbers if that is fewer.</summary>
    public static int EvaluationsKept(int width) => Math.Min(100_000, (1 << 21) / width);

    /// <summary>How many trials a study may have under way, so that they fit in one message.</summary>
    public static int PendingTrials(int width) => Math.Min(BatchSize, PlanNumbers / width);
}
