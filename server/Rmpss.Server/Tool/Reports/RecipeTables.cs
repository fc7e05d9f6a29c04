using Rmpss.Server.Markup;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Reports;

/// <summary>A report's tables.</summary>
internal sealed class RecipeTables(Findings findings)
{
    private const string Unknown = "not yet known";

    /// <summary>More columns would not fit across a sheet of paper.</summary>
    private const int MostPrinted = 13;

    private const int MostRanked = 12;

    private readonly ProblemFile file = findings.File;

    private IEnumerable<string> Variables => file.Variables.Select(variable => variable.Name);

    /// <summary>Every output of the best recipe, beside what is asked of it.</summary>
    public Html Outputs(double[] best)
    {
        var plan = findings.Plan;
        return Of(
            "output",
            [
                findings.IsNoisy ? "expected" : "value",
                "wanted",
                .. file.HasBounds ? ["chance of passing"] : Array.Empty<string>(),
            ],
            file.AllOutputs.Select((name, k) => (name, CellsOf(name, k))),
            "outputs"
        );

        IEnumerable<string> CellsOf(string name, int output)
        {
            var value = plan.Outputs.GetValueOrDefault(name, double.NaN);
            var bounds = file.Problem.SubjectTo?.GetValueOrDefault(name) ?? default;
            var isBounded = double.IsFinite(bounds.Low) || double.IsFinite(bounds.High);
            string?[] wishes =
            [
                output > 0 ? null
                : file.Goal == Goal.Maximize ? "highest"
                : "lowest",
                isBounded ? SpaceDescription.Range(bounds.Lower, bounds.Upper) : null,
            ];
            yield return Spelt(new(value, plan.OutputErrors.GetValueOrDefault(name)));
            yield return string.Join(", and ", wishes.OfType<string>());
            if (file.HasBounds)
            {
                yield return !isBounded || bounds.Low == bounds.High ? ""
                : findings.IsNoisy && !findings.IsKnown(output) ? Chance(findings.Advice.ChanceAt(best, output))
                : bounds.Miss(value) == 0 ? "100%"
                : "0%";
            }
        }
    }

    /// <summary>Recipes with all that the model expects of them.</summary>
    public Html Expected(string noun, IEnumerable<double[]> recipes) =>
        Of(
            noun,
            [
                .. Variables,
                .. file.AllOutputs.Select(name => $"expected {name}"),
                .. file.HasBounds ? ["chance of passing"] : Array.Empty<string>(),
            ],
            recipes.Select(
                (x, k) =>
                    (
                        $"{k + 1}",
                        (IEnumerable<string>)
                            [
                                .. file.Variables.Zip(x, (variable, number) => variable.Rounded(number)),
                                .. findings.Advice.At(x).Select(Spelt),
                                .. file.HasBounds ? [Chance(findings.Advice.ChanceAt(x))] : Array.Empty<string>(),
                            ]
                    )
            )
        );

    public Html Best(IEnumerable<ReportRow> rows) =>
        Measured(
            rows,
            findings.IsKnown(0) ? [] : [$"model's {file.Objective}"],
            row => Spelt(findings.Advice.At(row.Source.X).First())
        );

    public Html Doubted(IEnumerable<ReportRow> rows) =>
        Measured(
            rows,
            ["the other rows suggest"],
            row => string.Join(", ", row.Doubted.Select(output => $"{file.AllOutputs[output]} {HeldOut(row, output)}"))
        );

    /// <summary>Each variable's share of the variation of some outputs, the greatest first. Null while no model says.</summary>
    public Html? Importance(IEnumerable<int> outputs)
    {
        var columns = outputs
            .Select(output => (Name: file.AllOutputs[output], Shares: findings.Advice.ImportanceFor(output)))
            .Where(column => column.Shares.Count > 0)
            .ToList();
        var rows =
            from variable in file.Variables.Zip(file.Problem.Space.Labels)
            let shares = columns.ConvertAll(column => column.Shares.GetValueOrDefault(variable.Second))
            orderby shares.Sum() descending
            select (variable.First.Name, shares.Select(Bar));
        return columns is []
            ? null
            : Of("variable", [.. columns.Select(column => column.Name)], rows.Take(MostRanked), "bars");

        static Html Bar(double share) =>
            Html.Of(
                $"""<span class="share">{100 * share:F0}%</span><span class="bar"><span style="width: {100 * share:F0}%"></span></span>"""
            );
    }

    private static string Spelt(Prediction at) =>
        double.IsFinite(at.Value) ? Wording.Estimate(at.Value, at.Error) : Unknown;

    private static string Chance(double chance) => double.IsNaN(chance) ? Unknown : Wording.Percent(chance);

    private static IEnumerable<string> CellsOf(ReportRow row) =>
        [
            .. row.Source.X.Zip(row.Source.Options, (number, option) => option ?? Text.Number(number, 6)),
            .. row.Source.Labels,
            .. row.Outputs.Select(output => ResultRow.Spelt(output, 6)),
        ];

    private static Html Of(
        string first,
        string[] headings,
        IEnumerable<(string Label, IEnumerable<string> Cells)> rows,
        string kind = "recipes"
    ) => Of(first, headings, rows.Select(row => (row.Label, row.Cells.Select(text => Html.Of($"{text}")))), kind);

    /// <summary>Each cell carries its heading, so that a row can be laid out as a card where the table is too wide.</summary>
    private static Html Of(
        string first,
        string[] headings,
        IEnumerable<(string Label, IEnumerable<Html> Cells)> rows,
        string kind
    )
    {
        var head = Html.Join(headings.Prepend(first).Select(name => Html.Of($"""<th scope="col">{name}</th>""")));
        var body = Html.Join(
            from row in rows
            let cells = headings.Zip(row.Cells, (name, cell) => Html.Of($"""<td data-name="{name}">{cell}</td>"""))
            select Html.Of($"""<tr><th scope="row" data-name="{first}">{row.Label}</th>{Html.Join(cells)}</tr>""")
        );
        return Html.Of(
            $"""<div class="scroll {kind}{(headings.Length > MostPrinted ? " many" : "")}"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"""
        );
    }

    private string HeldOut(ReportRow row, int output) =>
        findings.Advice.HeldOut(row.Position, output) is var value && double.IsFinite(value)
            ? Text.Number(value, 4)
            : Unknown;

    private Html Measured(IEnumerable<ReportRow> rows, string[] last, Func<ReportRow, string> lastOf) =>
        Of(
            "row",
            [.. Variables, .. file.LabelColumns, .. file.AllOutputs, .. last],
            rows.Select(row => ($"{row.Source.Number}", CellsOf(row).Append(lastOf(row))))
        );
}
