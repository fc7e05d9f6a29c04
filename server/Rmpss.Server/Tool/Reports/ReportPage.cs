using Rmpss.Server.Markup;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Reports;

/// <summary>One page about a campaign, which has no script and loads nothing.</summary>
internal static class ReportPage
{
    private const int BestShown = 8,
        DoubtedShown = 50,
        MostProbes = 1000;

    public static string Of(Findings findings, string title)
    {
        var (file, plan) = (findings.File, findings.Plan);
        var aim = $"Seeking the {(file.Goal == Goal.Maximize ? "highest" : "lowest")} {findings.Objective}";
        var notes = findings
            .Results.Remarks.Skip(1)
            .Union(plan.Warnings.Select(Printable.Of))
            .Select(note => Html.Of($"""<p class="warning">{note}</p>"""));
        var next = plan.Points.Count == 0 ? Html.Empty : Section("Try next", new RecipeTables(findings).Next());
        var body = Html.Of(
            $"""
            <title>{title}</title>
            <header><h1>{title}</h1><p class="quiet">{aim}. {findings.Results.Tally}.</p>{Html.Join(notes)}</header>
            <main>{Answer(findings)}{(findings.Rows is [] ? Html.Empty : Evidence(findings))}{next}</main>
            """
        );
        return $"""
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <style>{Resource.Style("report.css")}</style>
            {body}
            </html>

            """;
    }

    private static Html Section(string heading, Html content, string width = "wide") =>
        Html.Of($"""<section class="{width}"><h2>{heading}</h2>{content}</section>""");

    private static Html Answer(Findings findings)
    {
        var (file, plan) = (findings.File, findings.Plan);
        if (plan.X is null)
        {
            return Section("Best so far", Html.Of($"""<p class="quiet">There is no result to go by yet.</p>"""));
        }

        var parts = file.Variables.Zip(
            plan.X,
            (variable, number) => Html.Of($"<div><dt>{variable.Name}</dt><dd>{variable.Rounded(number)}</dd></div>")
        );
        var caveats = Wording.Caveats(file, plan).Select(caveat => Html.Of($"<p>{caveat}</p>"));
        var meaning =
            findings.Campaign.Noise is null ? "This is the best recipe that was measured."
            : plan.ValueError > 0
                ? "This is the recipe that all the rows together favour, so it may never have been made. Its value is an estimate, with one standard error."
            : "There are too few results yet to tell a good recipe from a lucky one.";
        return Section(
            "Best so far",
            Html.Of(
                $"""<p class="answer">{Wording.Outcome(file, plan)}</p><dl>{Html.Join(parts)}</dl>{Html.Join(caveats)}<p class="quiet">{meaning}</p>"""
            )
        );
    }

    private static Html Doubts(Findings findings)
    {
        var doubted = findings.Rows.FindAll(row => row.IsDoubted);
        var table = new RecipeTables(findings).Doubted([.. doubted.Take(DoubtedShown)]);
        var more = doubted.Count > DoubtedShown ? $" These are the first {DoubtedShown} of {doubted.Count}." : "";
        var content = Html.Of(
            $"""{table}<p class="quiet">Each has a result that the other rows contradict, so the model leaves that out. Check it for a slip, or measure it again.{more}</p>"""
        );
        return doubted is [] ? Html.Empty : Section("Rows that the model doubts", content);
    }

    private static Html Evidence(Findings findings)
    {
        var (figures, best) = (new Figures(findings), findings.Plan.X);
        var leaders = findings
            .Rows.Where(row => row.IsCandidate)
            .OrderBy(row => findings.RankOf(row.Value))
            .Take(BestShown)
            .ToList();
        var room = Math.Min(MostProbes, findings.File.MostProbes - BestShown);
        var hasModel = findings.Rows.Exists(row => double.IsFinite(row.HeldOut));
        var sweeps = hasModel && best is not null ? Sweep.Around(best, findings, room) : [];
        var predictions = new Queue<Prediction>(
            findings.Expected([.. leaders.Select(row => row.Source.X), .. sweeps.SelectMany(sweep => sweep.Points)])
        );
        var table = new RecipeTables(findings).Best(leaders, predictions);
        var effects = Html.Of(
            $"""
            <div class="effects">{figures.Effects(sweeps, predictions, best ?? [])}</div>
            <p class="quiet">The model's {findings.Objective} as one thing is changed from the best recipe (dashed), within two standard errors (shaded). The other ingredients of a mixture make up its total in their own proportions, as far as their bounds allow.</p>
            """
        );
        return Html.Join([
            Section("Progress", figures.Progress(), "half"),
            Section("How well the model predicts", figures.Predictions(), "half"),
            Doubts(findings),
            sweeps is [] ? Html.Empty : Section("Each ingredient's effect", effects),
            leaders is [] ? Html.Empty : Section("The best recipes measured", table),
        ]);
    }
}
