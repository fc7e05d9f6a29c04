using Rmpss.Goals;

namespace Rmpss.Server.Runs;

/// <summary>The limits on what one run takes of memory and of disk.</summary>
internal static class Footprint
{
    private const double Megabyte = 1 << 20;

    /// <summary>Models of a table that may grow large, and of the few evaluations that a small budget allows.</summary>
    private const double LargeModelsMegabytes = 150,
        SmallModelsMegabytes = 20;

    /// <summary>As it came, as it is stored and compared, and as rows in the user's units and in the search's.</summary>
    private const int CopiesOfEarlier = 6;

    /// <summary>An entry in a dictionary. A function may return as many as are allowed, whatever its problem mentions.</summary>
    private const int BytesPerOutput = 32;

    /// <summary>Nothing in a run grows without bound, so one that would not fit is refused before any evaluation.</summary>
    public static void CheckMemory(Problem problem, int mostMegabytes)
    {
        if (MegabytesOf(problem) is var needed && needed > mostMegabytes)
        {
            throw new Refusal(
                V1.ErrorReason.ProblemTooLarge,
                $"This run could take {needed:F0} MB, and the server allows {mostMegabytes} MB (--max-run-megabytes). "
                    + "Fewer weights, limits or earlier rows, or a lower max_evals, take less."
            );
        }
    }

    public static void CheckStored(long bytes, double mostGigabytes)
    {
        if (bytes > mostGigabytes * 1024 * Megabyte)
        {
            throw new Refusal(
                V1.ErrorReason.RunTooLarge,
                $"The run takes more than the {Text.Number(mostGigabytes)} GB of the journal that the server allows one "
                    + "(--max-stored-gigabytes). It can be resumed once that is raised."
            );
        }
    }

    private static double MegabytesOf(Problem problem)
    {
        var blocks = problem.Space.Blocks.Select(entry => entry.Block).ToList();
        var size = blocks.Sum(block =>
            Math.Max(block.Count, (block as Hull)?.Vertices.Count ?? (block as Choice)?.Options.Count ?? 0)
        );
        var rows =
            blocks.Sum(block => (double)block.OwnLimits.Count)
            + (problem.Space.Limits.Count > 0 ? problem.Space.Limits.Count + blocks.Count : 0);
        var vertices = blocks.Sum(block => (double)block.Count * ((block as Hull)?.Vertices.Count ?? 0));
        var evaluations = (double)(problem.MaxEvals ?? long.MaxValue);

        var cache = 64 * Math.Min(evaluations, 2 << 20);
        var history = Math.Min(evaluations * sizeof(double) * (size + 10), 100 * Megabyte);
        var search = sizeof(double) * (size * (2000 + 12 * rows) + 8 * vertices);
        var width = Math.Max(1, blocks.Sum(block => block.Count));
        var table = Math.Min(evaluations, Capacity.EvaluationsKept(width)) * sizeof(double) * (width + 8);
        var outputs = Demands.Of(problem) is { } demands
            ? Math.Min(evaluations, Capacity.EvaluationsKept(width)) * Capacity.Outputs * BytesPerOutput
                + (problem.Earlier?.Columns.Select(column => column.Numbers.Count).DefaultIfEmpty().Max() ?? 0.0)
                    * demands.Names.Count
                    * BytesPerOutput
            : 0;
        var earlier =
            CopiesOfEarlier
            * sizeof(double)
            * (problem.Earlier?.Columns.Sum(column => (double)column.Numbers.Count) ?? 0);
        var models =
            problem is not { Noise: null, BatchSize: null, Earlier: null, Objective: null } ? LargeModelsMegabytes
            : problem.MaxEvals is not null ? SmallModelsMegabytes
            : 0;
        return Math.Ceiling(20 + models + (cache + history + search + table + outputs + earlier) / Megabyte);
    }
}
