using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Server.Tool.Reports;

/// <summary>All that a report is made from.</summary>
internal sealed record Findings(
    ProblemFile File,
    ResultTable Results,
    Campaign Campaign,
    Plan Plan,
    CancellationToken Cancellation
)
{
    public string Objective => File.Outputs[0];

    /// <summary>Those that did not fail, in the file's order.</summary>
    public List<ReportRow> Rows =>
        field ??= [
            .. from entry in Results.Measured.Index()
            let row = entry.Item
            where !row.HasFailed
            select new ReportRow(entry.Index + 1, row, Plan.HeldOut[entry.Index])
            {
                IsAllowed = !Results.Strays.Contains(row.Number) && HasWantedLabels(row) && KeepsBounds(row),
                IsDoubted = Outliers.Contains(entry.Index),
            },
        ];

    private HashSet<int> Outliers => field ??= [.. Plan.Outliers];

    private OutputBounds? Named => field ??= OutputBounds.Of(File.Problem);

    private Scorer Scorer => field ??= new(new(File.Goal), Named);

    /// <summary>Lower is better.</summary>
    public double RankOf(double value) => new Sense(File.Goal).Sign * value;

    /// <summary>What the plan's model expects at some points. It is fitted again, so ask for all of them at once.</summary>
    public IReadOnlyList<Prediction> Expected(List<double[]> points) =>
        points is []
            ? []
            : Planner.Suggest(Campaign with { Count = 0, Probes = Table.Of(points) }, Cancellation).Probed;

    /// <summary>A number that the output may have been: just beyond its limit, or within bounds if it was not measured.</summary>
    private static double Possible(Measurement output, Bounds bounds) =>
        double.IsNaN(output.Value) ? Math.Clamp(0, bounds.Low, bounds.High)
        : output.Censoring > 0 ? Math.BitIncrement(output.Value)
        : output.Censoring < 0 ? Math.BitDecrement(output.Value)
        : output.Value;

    private bool HasWantedLabels(ResultRow row) =>
        File
            .LabelColumns.Zip(row.Labels)
            .All(own =>
                File.Problem.Context![own.First] is not { } wanted
                || TableCells.Canonical(wanted) == TableCells.Canonical(own.Second)
            );

    private bool KeepsBounds(ResultRow row) =>
        Named is null
        || Scorer
            .Of(
                new Evaluation(row.X, row.Value) { Outputs = Named.Named([.. row.Outputs.Zip(Named.Bounds, Possible)]) }
            )
            .IsFeasible;
}

/// <param name="Order">Its place among the rows that are done, from 1.</param>
/// <param name="Source">What the file says.</param>
/// <param name="HeldOut">What the model expects there without this row and its repeats.</param>
internal sealed record ReportRow(int Order, ResultRow Source, double HeldOut)
{
    public double Value => Source.Value;

    /// <summary>Whether it is in the space, has the labels that the answer is for, and is not seen to break a bound.</summary>
    public bool IsAllowed { get; init; }

    /// <summary>Whether the model takes it for an outlier.</summary>
    public bool IsDoubted { get; init; }

    public bool IsCandidate => IsAllowed && !IsDoubted;

    /// <summary>Whether its value is only a limit that the result lay beyond.</summary>
    public bool IsCensored => Source.Outputs[0].Censoring != 0;
}
