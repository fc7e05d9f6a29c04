using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;
using Rmpss.Trials;

namespace Rmpss.Server.Tool.Reports;

/// <summary>All that a report is made from.</summary>
internal sealed record Findings(ProblemFile File, ResultTable Results, Campaign Campaign, Plan Plan)
{
    public string Objective => File.Outputs[0];

    /// <summary>Those that did not fail, in the file's order.</summary>
    public List<Measurement> Measurements =>
        field ??= [
            .. from entry in Results.Measured.Index()
            let evaluation = entry.Item.Evaluation
            where double.IsFinite(evaluation.Value)
            select new Measurement(
                entry.Index + 1,
                entry.Item.Row,
                evaluation,
                Plan.HeldOut[entry.Index],
                !Results.Strays.Contains(entry.Item.Row) && Scorer.Of(evaluation).IsFeasible
            ),
        ];

    private Scorer Scorer => field ??= new(new(File.Goal), OutputBounds.Of(File.Problem));

    /// <summary>Lower is better.</summary>
    public double RankOf(double value) => new Sense(File.Goal).Sign * value;

    /// <summary>What the plan's model expects at some points. It is fitted again, so ask for all of them at once.</summary>
    public IReadOnlyList<Prediction> Expected(List<double[]> points) =>
        points is [] ? [] : Planner.Suggest(Campaign with { Count = 0, Probes = Table.Of(points) }).Probed;
}

/// <param name="Order">Its place among the rows that are done, from 1.</param>
/// <param name="Row">Its number in the file.</param>
/// <param name="Evaluation">What was measured.</param>
/// <param name="HeldOut">What the model expects there without this row and its repeats.</param>
/// <param name="IsAllowed">Whether it is in the space and within <c>subject_to</c>.</param>
internal sealed record Measurement(int Order, int Row, Evaluation Evaluation, double HeldOut, bool IsAllowed)
{
    public double Value => Evaluation.Value;
}
