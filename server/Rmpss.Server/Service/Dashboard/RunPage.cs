using Rmpss.Protocol;
using Rmpss.Server.Markup;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>One run in full. Of a run it reads the summary alone, so a refresh costs the same however long the run is.</summary>
internal sealed class RunPage(LabelCache labels, StudyView studies)
{
    private const int WeightsShown = 200;

    private static Html Heading => Html.Of($"""<a href="./">rmpss runs</a>""");

    public static Html Refused(Refusal refusal) => Frame.Of("rmpss runs", Heading, Frame.Notice(refusal.Message));

    public async Task<Html> Render(StoredRun run, CancellationToken cancellationToken)
    {
        var (name, summary) = (Printable.Of(run.Name.RunId), run.Summary ?? new());
        var trials = run.IsStudy ? await studies.Of(run, cancellationToken) : Html.Empty;
        var main = Html.Of(
            $"""
            <article>
            <div>
            {RunCard.Facts(run, Html.Of($"{name}"))}
            <p class="message">{(run.Summary is null ? "This run's summary is damaged." : summary.Result?.Message)}</p>
            {Modelling(summary.Modelling ?? new())}
            <p>Every evaluation: <a href="{Frame.AddressOf("export.csv", run.Name)}">CSV</a>,
            <a href="{Frame.AddressOf("export.json", run.Name)}">JSON</a></p>
            </div>
            {ConvergencePlot.Of(summary)}
            </article>
            {FrontierView.Of(summary)}{trials}
            <article>
            {RunCard.Weights(summary, labels.Of(run), WeightsShown)}
            <div>{Outputs(summary)}{Strategies(summary)}</div>
            </article>
            """
        );
        return Frame.Of($"{name} - rmpss", Heading, main);
    }

    private static Html Modelling(V1.Problem problem) =>
        Html.Join(
            ModelText
                .Of(
                    ProblemDecoder.ContextOf(problem),
                    problem.Errors,
                    problem.HasConfidence ? problem.Confidence : null
                )
                .Select(sentence => Html.Of($"<p>{Printable.Of(sentence)}</p>"))
        );

    private static Html Outputs(Summary summary)
    {
        var outputBounds = ProblemDecoder.OutputBoundsOf(summary.Demands);
        var bounds = outputBounds?.Names.Zip(outputBounds.Bounds).ToDictionary() ?? [];
        var rows = OutputRows
            .Decode(summary.Best?.Outputs)
            .Select(output => OutputRow(output.Key, output.Value, bounds.GetValueOrDefault(output.Key), summary))
            .ToList();
        return rows is []
            ? Html.Empty
            : Html.Of(
                $"""
                <table class="outputs"><caption>Outputs at the best weights</caption>
                <thead><tr><th>Output<th>Value<th>Lower<th>Upper<th>Bounds</thead>
                {Html.Join(rows)}
                </table>
                """
            );
    }

    private static Html OutputRow(string name, double value, Bounds bounds, Summary summary)
    {
        var verdict =
            summary.Best!.Missed.Contains(name)
                ? Html.Of($"""<span class="missed">missed by {Text.Number(bounds.Miss(value), 2)}</span>""")
            : double.IsFinite(bounds.Low) || double.IsFinite(bounds.High) ? Html.Of($"met")
            : Html.Empty;
        return Html.Of(
            $"""
            <tr><th scope="row">{Printable.Of(name)}<td>{Text.Number(value, 6)}
            <td>{End(bounds.Low)}<td>{End(bounds.High)}<td>{verdict}
            """
        );

        static string End(double bound) => double.IsFinite(bound) ? Text.Number(bound, 6) : "";
    }

    private static Html Strategies(Summary summary)
    {
        var known = summary.Spending.Where(account => account.Strategy != "").ToList();
        var unknown = new Spending
        {
            Strategy = "not recorded",
            Evaluations = summary.Evaluations - known.Sum(account => account.Evaluations),
        };
        var gain = known.Sum(account => account.Gain);
        var rows =
            from account in known.OrderByDescending(account => account.Evaluations).Append(unknown)
            where account.Evaluations > 0
            let share = ReferenceEquals(account, unknown) ? double.NaN : 100 * (account.Gain / gain)
            select Html.Of(
                $"""
                <tr><th scope="row">{account.Strategy}<td>{account.Evaluations:N0}
                <td><meter max="{summary.Evaluations}" value="{account.Evaluations}"></meter>
                <td>{(double.IsFinite(share) ? $"{share:0.#}%" : "")}
                """
            );
        return summary.Evaluations == 0
            ? Html.Empty
            : Html.Of(
                $"""
                <table class="strategies"><caption>What each strategy spent</caption>
                <thead><tr><th>Strategy<th>Evaluations<th><th>Share of gain</thead>
                {Html.Join(rows)}
                </table>
                """
            );
    }
}
