using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Server.Service.Runs;

/// <summary>What one run takes of memory and of disk, held to the limits on each.</summary>
internal sealed class Footprint
{
    public const double Megabyte = 1 << 20;

    /// <summary>A call's buffers and its journal; and what a step takes besides, for a moment.</summary>
    private const double CallBytes = 200_000,
        StepMegabytes = 20;

    /// <summary>Square matrices of a model's rows, while one is fitted. The model of each output keeps one more.</summary>
    private const int MatricesToFit = 4;

    /// <summary>As it came, as it is stored and compared, and as rows in the user's units and in the search's.</summary>
    private const int CopiesOfEarlier = 6;

    /// <summary>An entry in a dictionary.</summary>
    private const int BytesPerOutput = 32;

    private const int FewestCovered = 32;

    private readonly Problem problem;
    private readonly ServerSettings settings;
    private readonly MemoryBudget.Reservation memory;
    private long covered = FewestCovered;
    private int outputs,
        modelled;

    public Footprint(Problem problem, ServerSettings settings, MemoryBudget.Reservation memory)
    {
        (this.problem, this.settings, this.memory) = (problem, settings, memory);
        SpaceLayout.Check(problem);
        AllowFor(modelledRows: 0);
    }

    /// <summary>Nothing in a run grows without bound, so one that is too large is refused before any evaluation.</summary>
    /// <param name="modelledRows">The most that its models can come to hold.</param>
    public void AllowFor(int modelledRows)
    {
        modelled = modelledRows;
        var most = Math.Ceiling(StepMegabytes + BytesAfter(long.MaxValue, Capacity.Outputs) / Megabyte);
        if (most > settings.MaxRunMegabytes)
        {
            throw new Refusal(
                V1.ErrorReason.ProblemTooLarge,
                $"This run could take {most:F0} MB, and the server allows {settings.MaxRunMegabytes} MB (--max-run-megabytes). "
                    + "Fewer weights, limits or earlier rows, or a lower max_evals, take less."
            );
        }

        Reserve();
    }

    /// <summary>
    /// Reserves for at least so many evaluations, with so many outputs each. Most runs end far short of their worst
    /// case, so reserving for that from the start would leave a server idle.
    /// </summary>
    public void Cover(long evaluations, int outputCount)
    {
        if (evaluations > covered || outputCount > outputs)
        {
            // The steps are fixed, so that a run that fitted also fits when it is resumed.
            while (covered < evaluations)
            {
                covered += covered / 4;
            }

            outputs = outputCount;
            Reserve();
        }
    }

    public void CheckStored(long bytes) => CheckStored(bytes, settings);

    public static void CheckStored(long bytes, ServerSettings settings)
    {
        if (bytes > settings.MaxStoredGigabytes * 1024 * Megabyte)
        {
            throw new Refusal(
                V1.ErrorReason.RunTooLarge,
                $"The run takes more than the {Text.Number(settings.MaxStoredGigabytes)} GB of the journal that the server allows one "
                    + "(--max-stored-gigabytes). It can be resumed once that is raised."
            );
        }
    }

    private void Reserve() => memory.GrowTo(CallBytes + BytesAfter(covered, outputs));

    private double BytesAfter(long count, int outputCount)
    {
        var blocks = problem.Space.Blocks.Select(entry => entry.Block).ToList();
        var size = blocks.Sum(block =>
            Math.Max(block.Count, (block as Hull)?.Vertices.Count ?? (block as Choice)?.Options.Count ?? 0)
        );
        var rows =
            blocks.Sum(block => (double)block.OwnLimits.Count)
            + (problem.Space.Limits.Count > 0 ? problem.Space.Limits.Count + blocks.Count : 0);
        var vertices = blocks.Sum(block => (double)block.Count * ((block as Hull)?.Vertices.Count ?? 0));
        var evaluations = (double)Math.Clamp(problem.MaxEvals ?? count, 0, count);
        Table[] given = [problem.Earlier ?? new([]), .. problem.Added];
        var earlierRows = given.Sum(own => (double)own.RowCount);
        var outputBounds = OutputBounds.Of(problem);

        var cache = 64 * Math.Min(evaluations, 2 << 20);
        var history = Math.Min(evaluations * sizeof(double) * (size + 10), 100 * Megabyte);
        var search = sizeof(double) * (size * (2000 + 12 * rows) + 8 * vertices);
        var width = Math.Max(1, blocks.Sum(block => block.Count));
        var kept = Math.Min(evaluations, Capacity.EvaluationsKept(width));
        var table = kept * sizeof(double) * (width + 8);
        var named = outputBounds?.Names.Count ?? 1;
        var readings = outputBounds is null
            ? 0
            : (kept * Math.Max(named, outputCount) + earlierRows * named) * BytesPerOutput;
        var earlier =
            CopiesOfEarlier
            * sizeof(double)
            * given.SelectMany(own => own.Columns).Sum(column => (double)column.Numbers.Count);
        var sites = Math.Min(evaluations + earlierRows, modelled);
        var models = sizeof(double) * sites * ((MatricesToFit + named) * sites + 2 * named * width);
        return models + cache + history + search + table + readings + earlier;
    }
}
