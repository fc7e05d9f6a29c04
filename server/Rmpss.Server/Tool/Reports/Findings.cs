using Rmpss.Designers;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Server.Tool.Reports;

/// <summary>All that a report is made from. Outputs go by their index in <see cref="ProblemFile.AllOutputs"/>.</summary>
internal sealed record Findings(ProblemFile File, ResultTable Results, Plan Plan, Advice Advice)
{
    /// <summary>Each of these gets a chart and a column of bars, so there cannot be many.</summary>
    private const int MostCharted = 6;

    public bool IsNoisy => File.Campaign.Noise is not null;

    /// <summary>Those that did not fail, in the file's order.</summary>
    public List<ReportRow> Rows =>
        field ??= [
            .. from entry in Results.Measured.Index()
            let row = entry.Item
            where !row.HasFailed
            let outputs = OutputsOf(row, Plan.Measured[entry.Index])
            select new ReportRow(entry.Index, row, outputs)
            {
                IsAllowed = !Results.Strays.Contains(row.Number) && HasWantedLabels(row) && KeepsBounds(row.X, outputs),
                Doubted = [.. Doubted[entry.Index]],
            },
        ];

    /// <summary>The first few outputs that are measured.</summary>
    public List<int> Charted => [.. File.Outputs.Take(MostCharted).Select(IndexOf)];

    private ILookup<int, int> Doubted => field ??= Advice.Doubted();

    private OutputBounds? Named => field ??= OutputBounds.Of(File.Problem);

    private Scorer Scorer => field ??= new(new(File.Goal), Named);

    public int IndexOf(string output) => File.AllOutputs.Index().First(own => own.Item == output).Index;

    /// <inheritdoc cref="Formulas.IsKnown"/>
    public bool IsKnown(int output) => File.Problem.Formulas?.IsKnown(output) == true;

    /// <summary>Lower is better.</summary>
    public double RankOf(double value) => new Sense(File.Goal).Sign * value;

    /// <summary>A number that the output may have been: just beyond its limit, or within bounds if it was not measured.</summary>
    private static double Possible(Measurement output, Bounds bounds) =>
        double.IsNaN(output.Value) ? Math.Clamp(0, bounds.Low, bounds.High)
        : output.Censoring > 0 ? Math.BitIncrement(output.Value)
        : output.Censoring < 0 ? Math.BitDecrement(output.Value)
        : output.Value;

    private Measurement[] OutputsOf(ResultRow row, Evaluation read)
    {
        var measured = File.Outputs.Zip(row.Outputs).ToDictionary();
        return
        [
            .. File.AllOutputs.Select(name => measured.TryGetValue(name, out var own) ? own : new(read.Outputs[name])),
        ];
    }

    private bool HasWantedLabels(ResultRow row) =>
        File
            .LabelColumns.Zip(row.Labels)
            .All(own =>
                File.Problem.Context![own.First] is not { } wanted
                || TableCells.Canonical(wanted) == TableCells.Canonical(own.Second)
            );

    private bool KeepsBounds(double[] x, Measurement[] outputs) =>
        Named is null
        || Scorer
            .Of(new Evaluation(x, 0) { Outputs = Named.Named([.. outputs.Zip(Named.Bounds, Possible)]) })
            .IsFeasible;
}

/// <param name="Position">Its place among the rows that are done, from 0.</param>
/// <param name="Source">What the file says.</param>
/// <param name="Outputs">Those that were measured and those that follow from them, with the objective first.</param>
internal sealed record ReportRow(int Position, ResultRow Source, Measurement[] Outputs)
{
    public double Value => Outputs[0].Value;

    /// <summary>Whether it is in the space, has the labels that the answer is for, and is not seen to break a bound.</summary>
    public bool IsAllowed { get; init; }

    /// <summary>The outputs that the model takes for outliers.</summary>
    public int[] Doubted { get; init; } = [];

    public bool IsDoubted => Doubted is not [];

    public bool IsCandidate => IsAllowed && !IsDoubted && double.IsFinite(Value);
}
