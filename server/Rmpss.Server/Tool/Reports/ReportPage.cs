using Rmpss.Server.Markup;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Reports;

/// <summary>One page about a campaign, which has no script and loads nothing. The decision comes first, and then its evidence.</summary>
internal sealed class ReportPage(Findings findings)
{
    private const int BestShown = 8,
        DoubtedShown = 50,
        MostProbes = 1000;

    private readonly ProblemFile file = findings.File;
    private readonly Plan plan = findings.Plan;
    private readonly RecipeTables tables = new(findings);
    private readonly Figures figures = new(findings);

    private bool IsTradeOff => file.Problem.Frontier is not null;

    public static string Of(Findings findings, string title) =>
        $"""
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <style>{Resource.Style("report.css")}</style>
            {new ReportPage(findings).Body(title)}
            </html>

            """;

    private static Html Section(string heading, Html content, string width = "wide") =>
        Html.Of($"""<section class="{width}"><h2>{heading}</h2>{content}</section>""");

    private static Html Note(string words) => Html.Of($"""<p class="quiet">{words}</p>""");

    private static Html Paragraphs(IEnumerable<string> lines, string kind = "") =>
        Html.Join(
            lines.Select(line =>
                Html.Of($"""<p class="{(line is [' ', ..] ? "indented" : kind)}">{Printable.Of(line)}</p>""")
            )
        );

    private Html Body(string title)
    {
        var notes = findings.Results.Remarks.Skip(1).Union(plan.Warnings.Select(Printable.Of));
        var sections = Html.Join([
            Problem(),
            IsTradeOff ? TradeOff() : Answer(),
            Next(),
            Doubts(),
            .. findings.Rows is [] ? [] : Evidence(),
        ]);
        return Html.Of(
            $"""
            <title>{title}</title>
            <header><h1>{title}</h1>{Note($"{findings.Results.Tally}.")}{Paragraphs(notes, "warning")}</header>
            <main>{sections}</main>
            """
        );
    }

    private Html Problem()
    {
        var aim = Description.Aim(file).Concat(ModelText.Of(file.Problem.Context, confidence: file.Problem.Confidence));
        return Section(
            "The problem",
            Html.Of(
                $"""<div class="columns"><div>{Paragraphs(aim)}</div><div>{Paragraphs(SpaceDescription.Of(file), "quiet")}</div></div>"""
            )
        );
    }

    private Html Answer()
    {
        if (plan.X is null)
        {
            return Section("Best so far", Note("There is no result to go by yet."));
        }

        var parts = file.Variables.Zip(
            plan.X,
            (variable, number) => Html.Of($"<div><dt>{variable.Name}</dt><dd>{variable.Rounded(number)}</dd></div>")
        );
        var origin = file.Candidates is null ? "so it may never have been made" : "among those that exist";
        var meaning =
            !findings.IsNoisy ? "This is the best recipe that was measured."
            : plan.OutputErrors.Values.Append(plan.ValueError).Any(error => error > 0)
                ? $"This is the recipe that all the rows together favour, {origin}. Each estimate has one standard error."
            : "There are too few results yet to tell a good recipe from a lucky one.";
        var outputs = file.AllOutputs.Count > 1 || file.HasBounds ? tables.Outputs(plan.X) : Html.Empty;
        return Section(
            "Best so far",
            Html.Of(
                $"""<p class="answer">{file.Objective} {Wording.Estimate(plan.Value, plan.ValueError)}</p><dl>{Html.Join(parts)}</dl>{outputs}{Paragraphs(Wording.Caveats(file, plan))}{Note(meaning)}"""
            )
        );
    }

    private Html TradeOff() =>
        Section(
            "The trade-off",
            plan.Front is []
                ? Note("No trade-off is known yet.")
                : Html.Join([
                    figures.TradeOff(),
                    tables.Expected("point", plan.Front.Select(row => row.X)),
                    Note(
                        "By the model, none of these recipes can be improved in one output without losing in another. They may never have been made."
                    ),
                ])
        );

    private Html Next() =>
        plan.Points is []
            ? Html.Empty
            : Section(
                "Try next",
                Html.Join([
                    tables.Expected("recipe", plan.Points),
                    Note("These are chosen for what they will teach, so some are expected to be worse than the best."),
                ])
            );

    private Html Doubts()
    {
        var doubted = findings.Rows.FindAll(row => row.IsDoubted);
        var more = doubted.Count > DoubtedShown ? $" These are the first {DoubtedShown} of {doubted.Count}." : "";
        var content = Html.Join([
            tables.Doubted(doubted.Take(DoubtedShown)),
            Note(
                $"Each has a result that the other rows contradict, so the model leaves that out. Check it for a slip, or measure it again.{more}"
            ),
        ]);
        return doubted is [] ? Html.Empty : Section("Rows that the model doubts", content);
    }

    private IEnumerable<Html> Evidence()
    {
        var traded = Enumerable.Range(0, file.Problem.Frontier?.Names.Count() ?? 1);
        if (tables.Importance(traded.Union(findings.Charted)) is { } importance)
        {
            var meaning = Note(
                "Each variable's share of the variation of an output, over all the recipes that are allowed."
            );
            yield return Section("What matters most", Html.Join([importance, meaning]));
        }

        if (!IsTradeOff)
        {
            yield return Section("Progress", figures.Progress(), "half");
        }

        foreach (var output in findings.Charted)
        {
            yield return Section(
                $"How well the model predicts {file.AllOutputs[output]}",
                figures.Predictions(output),
                "half"
            );
        }

        yield return Effects();
        var leaders = findings.Rows.Where(row => row.IsCandidate).OrderBy(row => findings.RankOf(row.Value));
        if (!IsTradeOff && leaders.Any())
        {
            yield return Section("The best recipes measured", tables.Best(leaders.Take(BestShown)));
        }
    }

    /// <summary>An objective that follows from the recipe holds no surprise, so the first measured output stands in for it.</summary>
    private Html Effects()
    {
        var output = findings.IsKnown(0) ? findings.Charted[0] : 0;
        var centre = IsTradeOff ? plan.Front.ElementAtOrDefault(plan.Front.Count / 2)?.X : plan.X;
        var hasModel = findings.Rows.Exists(row => double.IsFinite(findings.Advice.HeldOut(row.Position, output)));
        if (centre is null || !hasModel || Sweep.Around(centre, findings, MostProbes) is not [_, ..] sweeps)
        {
            return Html.Empty;
        }

        var origin = IsTradeOff ? $"point {plan.Front.Count / 2 + 1} of the trade-off" : "the best recipe";
        var meaning = Note(
            $"The model's {file.AllOutputs[output]} as one thing is changed from {origin} (dashed), within two standard errors (shaded). The other ingredients of a mixture make up its total in their own proportions, as far as their bounds allow."
        );
        return Section(
            "Each ingredient's effect",
            Html.Of($"""<div class="effects">{figures.Effects(sweeps, output, centre)}</div>{meaning}""")
        );
    }
}
