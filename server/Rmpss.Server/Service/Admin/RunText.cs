using System.Globalization;
using Google.Protobuf.WellKnownTypes;

namespace Rmpss.Server.Service.Admin;

/// <summary>Runs as people read them.</summary>
internal static class RunText
{
    public static string StateOf(V1.Run run) =>
        run.State == V1.RunState.Finished ? SnakeCase.Of(run.Status) : SnakeCase.Of(run.State);

    public static string MethodOf(V1.Run run) => run.IsStudy ? "study" : run.Method;

    public static string TimeOf(Timestamp time) => time.ToDateTime().ToString("u", CultureInfo.InvariantCulture);

    public static string Table(IReadOnlyList<V1.Run> runs) =>
        Aligned([
            [
                "RUN",
                "STATE",
                "METHOD",
                "WIDTH",
                "EVALUATIONS",
                "BEST",
                "UPDATED",
                runs.Any(run => run.Person != "") ? "PERSON" : "",
            ],
            .. runs.Select(run =>
                new[]
                {
                    run.RunId,
                    StateOf(run),
                    MethodOf(run),
                    $"{run.Width}",
                    $"{run.Evaluations}",
                    BestOf(run),
                    TimeOf(run.UpdateTime),
                    run.Person,
                }
            ),
        ]);

    public static string Details(V1.GetRunResponse overview)
    {
        var run = overview.Run;
        List<string[]> facts =
        [
            ["run", run.RunId],
            ["state", $"{StateOf(run)}  {overview.Result?.Message}"],
            ["method", $"{MethodOf(run)}, to {SnakeCase.Of(run.Goal)} {run.Objective}"],
            ["evaluations", $"{run.Evaluations} ({run.FailedEvaluations} failed)"],
            ["seconds", $"{run.Seconds:F1}"],
            ["created", TimeOf(run.CreateTime)],
            ["updated", TimeOf(run.UpdateTime)],
            ["best value", run.HasBestValue ? $"{run.BestValue}{CaveatOf(run)}" : "-"],
        ];
        if (run.Person != "")
        {
            facts.Insert(1, ["person", run.Person]);
        }

        if (run.IsStudy)
        {
            facts.Insert(facts.FindIndex(fact => fact[0] == "seconds"), ["under way", $"{run.PendingTrials}"]);
        }

        if (run.HasBestValueError)
        {
            facts.Add(["standard error", ErrorOf(run)]);
        }

        if (FrontierOf(overview.Result) is { } frontier)
        {
            facts.Add(["frontier", frontier]);
        }

        var outputs = overview.BestOutputs ?? new();
        string[] parts =
        [
            Aligned(facts),
            Named(outputs.Names, outputs.Numbers.Select(number => $"{number}")),
            Named(overview.Labels, overview.Cells(overview.BestPoint, number => $"{number}", option => option)),
        ];
        return string.Join("\n\n", parts.Where(part => part != ""));
    }

    /// <summary>Null unless the run has ended with one.</summary>
    public static string? FrontierOf(V1.Result? result) =>
        result is { FrontPoints.IsEmpty: false }
            ? Text.Count(result.FrontPoints.Length / sizeof(double) / result.Point.Count, "point")
            : null;

    public static string BestOf(V1.Run run) => run.HasBestValue ? Text.Number(run.BestValue, 10) + CaveatOf(run) : "-";

    public static string ErrorOf(V1.Run run) =>
        double.IsNaN(run.BestValueError) ? "not yet known" : Text.Number(run.BestValueError, 2);

    private static string CaveatOf(V1.Run run) => run.BestIsInfeasible ? " (infeasible)" : "";

    private static string Named(IEnumerable<string> names, IEnumerable<string> cells) =>
        Aligned([.. names.Zip(cells, (name, cell) => new[] { name, cell })]);

    private static string Aligned(List<string[]> rows)
    {
        var cells = rows.ConvertAll(row => Array.ConvertAll(row, Printable.Of));
        var widths = cells.FirstOrDefault()?.Select((_, k) => cells.Max(row => row[k].Length)).ToList();
        return string.Join(
            '\n',
            cells.Select(row => string.Join("  ", row.Select((cell, k) => cell.PadRight(widths![k]))).TrimEnd())
        );
    }
}
