using Rmpss.Protocol;
using Rmpss.Server.Markup;
using Rmpss.Server.Service.Admin;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>The parts of a run that the list and its own page both show.</summary>
internal static class RunCard
{
    private const int OutputsShown = 8;

    public static Html Facts(StoredRun stored, Html heading)
    {
        var (run, summary) = (Catalog.Describe(stored), stored.Summary ?? new());
        var failed = run.FailedEvaluations > 0 ? $", {run.FailedEvaluations:N0} failed" : "";
        var kind =
            run.BestIsInfeasible ? "Nearest"
            : summary.IsNoisy ? "Estimated"
            : run.Goal == V1.Goal.Maximize ? "Highest"
            : "Lowest";
        var error = run.HasBestValueError
            ? Html.Of($"""<dt>Standard error<dd class="error">{RunText.ErrorOf(run)}""")
            : Html.Empty;
        var frontier = RunText.FrontierOf(summary.Result) is { } size ? Html.Of($"<dt>Frontier<dd>{size}") : Html.Empty;
        var person = run.Person == "" ? Html.Empty : Html.Of($"""<dt>Person<dd class="person">{run.Person}""");
        var verdict = run is { State: V1.RunState.Finished, Status: V1.Status.Infeasible } ? " infeasible" : "";
        return Html.Of(
            $"""
            <section>
            <h2>{heading}</h2>
            <p><span class="state {SnakeCase.Of(run.State)}{verdict}">{RunText.StateOf(run)}</span></p>
            <dl>
            <dt>{kind} value<dd class="best">{RunText.BestOf(run)}
            {error}{Outputs(summary)}{frontier}
            <dt>Evaluations<dd class="evaluations">{run.Evaluations:N0}{failed}
            {(run.IsStudy ? Trials(summary) : Html.Empty)}{person}<dt>Method<dd>{RunText.MethodOf(run)}
            <dt>Time<dd>{Duration(run.Seconds)}
            <dt>Updated<dd>{RunText.TimeOf(run.UpdateTime)}
            </dl>
            </section>
            """
        );
    }

    private static Html Trials(Summary summary)
    {
        var progress = summary.Budgets is { HasMaxEvals: true, MaxEvals: var budget }
            ? Html.Of(
                $"""<dt>Budget<dd class="budget">{budget:N0} <progress max="{budget}" value="{summary.Evaluations}"></progress>"""
            )
            : Html.Empty;
        return Html.Of($"""<dt>Under way<dd class="pending">{summary.Trials?.Pending ?? 0:N0}{progress}""");
    }

    /// <summary>Those that the problem mentions, at the best point.</summary>
    private static Html Outputs(Summary summary)
    {
        var outputs = OutputRows.Decode(summary.Best?.Outputs);
        return Html.Join(
            from name in ProblemDecoder.OutputBoundsOf(summary.Demands)?.Names.Take(OutputsShown) ?? []
            where outputs.ContainsKey(name)
            select Html.Of($"""<dt class="output">{Printable.Of(name)}<dd>{Text.Number(outputs[name], 6)}""")
        );
    }

    public static Html Weights(Summary summary, Label[] labels, int most)
    {
        var point = summary.Best?.X ?? [];
        var largest = Largest(labels, point, most);
        var top = largest.Select(weight => weight.Label.SizeOf(weight.X)).DefaultIfEmpty().Max();
        var rows = largest.Select(weight =>
            Html.Of(
                $"""
                <tr><th scope="row">{Printable.Of(weight.Label.Name)}
                <td>{weight.Label.TextOf(weight.X, 4)}
                <td><meter max="{top}" value="{weight.Label.SizeOf(weight.X)}"></meter>
                """
            )
        );
        var caption =
            (
                summary.Demands?.Frontier is null
                    ? "Best weights"
                    : $"Weights with the best {Printable.Of(summary.Demands.Objective)}"
            ) + (point.Length > most ? $", the largest {most:N0} of {point.Length:N0}" : "");
        return largest.Count == 0
            ? Html.Empty
            : Html.Of($"""<table class="weights"><caption>{caption}</caption>{Html.Join(rows)}</table>""");
    }

    /// <summary>Choices come first.</summary>
    public static List<(Label Label, double X)> Largest(Label[] labels, double[] point, int most) =>
        [
            .. labels
                .Zip(point)
                .OrderByDescending(own => (own.First.Options is not null, own.First.SizeOf(own.Second)))
                .Take(most),
        ];

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 120 => $"{seconds:F1} s",
            < 7200 => $"{seconds / 60:F0} min",
            _ => $"{seconds / 3600:F1} h",
        };
}
