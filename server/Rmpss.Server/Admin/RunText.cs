using System.Globalization;
using Google.Protobuf.WellKnownTypes;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Admin;

/// <summary>Runs as people read them.</summary>
internal static class RunText
{
    public static string StateOf(V1.Run run) =>
        run.State == V1.RunState.Finished ? Instruments.Label(run.Status) : Instruments.Label(run.State);

    public static string TimeOf(Timestamp time) => time.ToDateTime().ToString("u", CultureInfo.InvariantCulture);

    public static string Table(IEnumerable<V1.Run> runs) =>
        Aligned([
            ["RUN", "STATE", "METHOD", "WIDTH", "EVALUATIONS", "BEST", "UPDATED"],
            .. runs.Select(run =>
                new[]
                {
                    run.RunId,
                    StateOf(run),
                    run.Method,
                    $"{run.Width}",
                    $"{run.Evaluations}",
                    BestOf(run),
                    TimeOf(run.UpdateTime),
                }
            ),
        ]);

    public static string Details(V1.GetRunResponse overview)
    {
        var run = overview.Run;
        var facts = Aligned([
            ["run", run.RunId],
            ["state", $"{StateOf(run)}  {overview.Result?.Message}"],
            ["method", $"{run.Method}, to {Instruments.Label(run.Goal)}"],
            ["evaluations", $"{run.Evaluations} ({run.FailedEvaluations} failed)"],
            ["seconds", $"{run.Seconds:F1}"],
            ["created", TimeOf(run.CreateTime)],
            ["updated", TimeOf(run.UpdateTime)],
            ["best value", run.HasBestValue ? $"{run.BestValue}" : "-"],
            .. run.HasBestValueError
                ?
                [
                    ["standard error", ErrorOf(run)],
                ]
                : Array.Empty<string[]>(),
        ]);
        var point = Aligned([.. overview.Labels.Zip(overview.BestPoint, (label, x) => new[] { label, $"{x}" })]);
        return $"{facts}\n\n{point}".TrimEnd();
    }

    public static string BestOf(V1.Run run) => run.HasBestValue ? Text.Number(run.BestValue, 10) : "-";

    public static string ErrorOf(V1.Run run) =>
        double.IsNaN(run.BestValueError) ? "not yet known" : Text.Number(run.BestValueError, 2);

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
